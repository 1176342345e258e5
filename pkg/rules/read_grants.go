package rules

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// template is an entry of "grants" as it is written.
type template struct {
	grant
	where     []word
	variables []variable
}

// variable is one key under "for".
type variable struct {
	name   string
	values []word
}

func (f *File) readGrants(list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode && !yamlfile.IsNull(list) {
		return yamlfile.FaultAt(list, "expected a list of grants")
	}
	combinations := 0
	filledBytes := int64(0)
	for _, node := range list.Content {
		t, err := readTemplate(node)
		if err != nil {
			return err
		}
		combinations += t.combinations()
		if combinations > maxCombinations {
			return word{node: node}.faultf("the grants up to here stand for more than the limit of %d combinations of holder, role and place; "+
				"use patterns and groups, or split the file", maxCombinations)
		}
		filledBytes += t.filledBytes()
		if filledBytes > maxFilledBytes {
			return word{node: node}.faultf(`with the values of "for" filled in, `+
				"the grants up to here are longer than the limit of %d MiB; split the file", maxFilledBytes>>20)
		}
		if slices.ContainsFunc(t.variables, variable.isEmpty) {
			f.emptyGrants = append(f.emptyGrants, t)
		}
		if f.grants, err = t.repeat(f.grants, values{}, nil); err != nil {
			return err
		}
	}
	return nil
}

func readTemplate(node *yaml.Node) (*template, error) {
	t := &template{grant: grant{line: node.Line}}
	err := yamlfile.ReadKeys(node, readers{
		"for": named(t.readVariable), "user": wordList(&t.users), "group": wordList(&t.groups), "where": wordList(&t.where),
		"role": wordList(&t.roles), "may": wordList(&t.jobs), "type": oneWord(&t.jobType), "chunked": flag(&t.chunked),
	})
	switch {
	case err != nil:
		return nil, err
	case len(t.users)+len(t.groups) == 0:
		return nil, yamlfile.FaultAt(node, `a grant needs a "user" or a "group"`)
	case len(t.roles)+len(t.jobs) == 0:
		return nil, yamlfile.FaultAt(node, `a grant needs a "role", or jobs under "may"`)
	case len(t.where) == 0:
		return nil, yamlfile.FaultAt(node, `a grant needs "where": `+placeForms)
	case len(t.jobs) == 0 && (t.jobType.text != "" || t.chunked):
		return nil, yamlfile.FaultAt(node, `"type" and "chunked" describe the jobs under "may", and this grant has none`)
	}
	return t, nil
}

var placeholder = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\{[\pL_][\pL\pN_-]*\}`) })

func isPlaceholder(text string) bool { return text != "" && placeholder().FindString(text) == text }

func (t *template) readVariable(name word, node *yaml.Node) error {
	if !isPlaceholder("{" + name.text + "}") {
		return name.faultf(`a name under "for" is a word, such as team, and not %q`, name.text)
	}
	v := variable{name: name.text}
	err := wordList(&v.values)(node)
	t.variables = append(t.variables, v)
	return err
}

// combinations stops counting once it is past the limit. An empty list counts as one, since the others are still gone through.
func (t *template) combinations() int {
	sizes := []int{len(t.users) + len(t.groups), len(t.roles) + len(t.jobs), len(t.where)}
	for _, v := range t.variables {
		sizes = append(sizes, len(v.values))
	}
	count := int64(1)
	for _, size := range sizes {
		count = min(count*int64(max(size, 1)), maxCombinations+1)
	}
	return int(count)
}

// filledBytes is at least the length of all the grants that the template stands for. Call it once their number is known to be within its limit.
func (t *template) filledBytes() int64 {
	var each, longest int64
	repeats := int64(1)
	for _, v := range t.variables {
		repeats *= int64(max(len(v.values), 1))
		for _, value := range v.values {
			longest = max(longest, int64(len(v.name)+len(value.text)))
		}
	}
	for _, w := range t.words() {
		each += int64(len(w.text)) + int64(strings.Count(w.text, "{"))*longest
	}
	return repeats * min(each+int64(len(t.variables))*longest, maxFilledBytes+1)
}

// words are the strings in which placeholders are filled.
func (t *template) words() []word {
	return slices.Concat(t.users, t.groups, t.roles, t.jobs, t.where, []word{t.jobType})
}

// repeat appends a grant for each combination of values of the variables that have none yet.
func (t *template) repeat(grants []grant, chosen values, labels []string) (_ []grant, err error) {
	if len(labels) == len(t.variables) {
		g, err := t.filled(chosen)
		g.values = strings.Join(labels, ", ")
		return append(grants, g), err
	}
	v := t.variables[len(labels)]
	for _, value := range v.values {
		chosen[v.name] = value.text
		if grants, err = t.repeat(grants, chosen, append(labels, v.name+" "+value.text)); err != nil {
			return nil, err
		}
	}
	return grants, nil
}

func (t *template) filled(chosen values) (grant, error) {
	g := t.grant
	if err := chosen.check(t.words()); err != nil {
		return g, err
	}
	for _, list := range []*[]word{&g.users, &g.groups, &g.roles, &g.jobs} {
		*list = slices.Clone(*list)
		for i, w := range *list {
			(*list)[i].text = chosen.fill(w.text)
		}
	}
	g.jobType.text = chosen.fill(g.jobType.text)
	for _, w := range t.where {
		p, err := parsePlace(w, chosen)
		if err != nil {
			return g, err
		}
		g.places = append(g.places, p)
	}
	return g, nil
}

// values has one value for each name under "for". A value is plain text: it holds no wildcard and no placeholder.
type values map[string]string

func (v values) check(texts []word) error {
	for _, w := range texts {
		for _, found := range placeholder().FindAllString(w.text, -1) {
			if name := strings.Trim(found, "{}"); v[name] == "" {
				missing := rbac.NotFound("name", name, slices.Collect(maps.Keys(v)))
				missing.Where = `under this grant's "for"`
				missing.Hint = "add it, as in for: {" + name + ": [red, blue]}"
				return w.fault(missing)
			}
		}
	}
	return nil
}

func (v values) fill(text string) string {
	if len(v) == 0 {
		return text
	}
	return placeholder().ReplaceAllStringFunc(text, func(found string) string { return v[strings.Trim(found, "{}")] })
}

func (v values) fillPattern(text string) names.Pattern {
	if len(v) == 0 {
		return names.ParsePattern(text)
	}
	var filled strings.Builder
	end := 0
	for _, at := range placeholder().FindAllStringIndex(text, -1) {
		before := text[end:at[0]]
		backslashes := len(before) - len(strings.TrimRight(before, `\`))
		if backslashes%2 == 1 {
			before += `\` // A lone backslash must not undo the quoting of the value.
		}
		filled.WriteString(before + names.Quote(v.fill(text[at[0]:at[1]])))
		end = at[1]
	}
	return names.ParsePattern(filled.String() + text[end:])
}
