package rules

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
)

// template is an entry of "grants" as it is written.
type template struct {
	grant
	where   []word
	lastDay word
	// variables start with those of the entry of "each" that the grant is in.
	variables []variable
}

func (s section) readGrants(list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode && !yamlfile.IsNull(list) {
		return yamlfile.FaultAt(list, "expected a list of grants")
	}
	for _, node := range list.Content {
		t, err := s.readTemplate(node)
		if err != nil {
			return err
		}
		if err := s.size.add(node, "the grants", t.combinations(), append(t.words(), word{text: t.reason}), t.variables); err != nil {
			return err
		}
		if slices.ContainsFunc(t.variables, variable.isEmpty) {
			s.emptyLists = append(s.emptyLists, emptyList{t.line, "this grant", t.variables, t.users, t.groups})
		}
		for combination := range combinations(t.variables) {
			g, err := t.filled(combination)
			if err != nil {
				return err
			}
			s.grants = append(s.grants, g)
		}
	}
	return nil
}

func (s section) readTemplate(node *yaml.Node) (*template, error) {
	t := &template{grant: grant{line: node.Line}, variables: slices.Clone(s.outer)}
	err := yamlfile.ReadKeys(node, readers{
		"for": variableList(&t.variables), "user": wordList(&t.users), "group": wordList(&t.groups), "where": wordList(&t.where),
		"role": wordList(&t.roles), "may": wordList(&t.jobs), "type": oneWord(&t.jobType), "chunked": flag(&t.chunked),
		"until": dayWord(&t.lastDay), "reason": yamlfile.Word(&t.reason),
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
	for _, own := range t.variables[len(s.outer):] {
		for i := range own.values {
			if err := s.fill(&own.values[i]); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// combinations counts every holder with every role or job and every place. It stops once it is past the limit.
func (t *template) combinations() int {
	count := int64(1)
	for _, size := range []int{len(t.users) + len(t.groups), len(t.roles) + len(t.jobs), len(t.where)} {
		count = min(count*int64(size), maxCombinations+1)
	}
	return int(count)
}

// words are the strings in which every placeholder must have a value.
func (t *template) words() []word {
	return slices.Concat(t.users, t.groups, t.roles, t.jobs, t.where, []word{t.jobType, t.lastDay})
}

func (t *template) filled(combination []variable) (_ grant, err error) {
	g := t.grant
	g.values = labelOf(combination)
	chosen := valuesOf(combination)
	if err := chosen.check(t.words()...); err != nil {
		return g, err
	}
	for _, list := range []*[]word{&g.users, &g.groups, &g.roles, &g.jobs} {
		*list = slices.Clone(*list)
		for i, w := range *list {
			(*list)[i].text = chosen.fill(w.text)
		}
	}
	g.jobType.text = chosen.fill(g.jobType.text)
	g.reason = chosen.fill(g.reason)
	if g.until, err = lastDayOf(t.lastDay, chosen); err != nil {
		return g, err
	}
	g.places, err = parsePlaces(t.where, chosen)
	return g, err
}
