package rules

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// This file is about "for", in a grant or in an entry of "each", and the placeholders such as {team} that it fills.

var placeholder = lazyRegexp(`\{[\pL_][\pL\pN_-]*\}`)

func isPlaceholder(text string) bool { return text != "" && placeholder().FindString(text) == text }

// variable is one key under "for".
type variable struct {
	name   string
	values []word
}

func (v variable) isEmpty() bool { return len(v.values) == 0 }

func variableList(into *[]variable) yamlfile.Reader {
	return named(func(name word, node *yaml.Node) error {
		if !isPlaceholder("{" + name.text + "}") {
			return name.faultf(`a name under "for" is a word, such as team, and not %q`, name.text)
		}
		if slices.ContainsFunc(*into, func(v variable) bool { return v.name == name.text }) {
			return name.faultf(`the "for" of this entry of "each" has the name %q too; choose another`, name.text)
		}
		v := variable{name: name.text}
		err := wordList(&v.values)(node)
		*into = append(*into, v)
		return err
	})
}

// combinations yields the variables with one value each, in every way. The last one's value changes fastest.
func combinations(variables []variable) iter.Seq[[]variable] {
	return func(yield func([]variable) bool) {
		if len(variables) == 0 {
			yield(nil)
			return
		}
		last := variables[len(variables)-1]
		for earlier := range combinations(variables[:len(variables)-1]) {
			for i := range last.values {
				if !yield(append(slices.Clip(earlier), variable{last.name, last.values[i : i+1]})) {
					return
				}
			}
		}
	}
}

// labelOf names a combination, as in "team red, os el9".
func labelOf(combination []variable) string {
	labels := make([]string, len(combination))
	for i, v := range combination {
		labels[i] = v.name + " " + v.values[0].text
	}
	return strings.Join(labels, ", ")
}

// values has one value for each name under "for". A value is plain text: it holds no wildcard and no placeholder.
type values map[string]string

func valuesOf(combination []variable) values {
	chosen := values{}
	for _, v := range combination {
		chosen[v.name] = v.values[0].text
	}
	return chosen
}

func (v values) check(texts ...word) error {
	for _, w := range texts {
		for _, found := range placeholder().FindAllString(w.text, -1) {
			if name := strings.Trim(found, "{}"); v[name] == "" {
				missing := rbac.NotFound("name", name, slices.Collect(maps.Keys(v)))
				missing.Where = `under "for"`
				missing.Hint = "add it, as in for: {" + name + ": [red, blue]}"
				return w.fault(missing)
			}
		}
	}
	return nil
}

// fill leaves a placeholder that has no value as it is.
func (v values) fill(text string) string {
	if len(v) == 0 {
		return text
	}
	return placeholder().ReplaceAllStringFunc(text, func(found string) string {
		if value, known := v[strings.Trim(found, "{}")]; known {
			return value
		}
		return found
	})
}

// fillQuoted fills a pattern, so that each value matches only itself.
func (v values) fillQuoted(text string) string {
	if len(v) == 0 {
		return text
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
	return filled.String() + text[end:]
}

func (v values) fillPattern(text string) names.Pattern { return names.ParsePattern(v.fillQuoted(text)) }

// filledSize is how large the entries that were read so far are, with all their repetitions.
type filledSize struct{ combinations, bytes int64 }

// add counts an entry before it is repeated, and refuses one that would pass a limit. Each repetition has that many
// combinations, and those texts.
func (s *filledSize) add(entry *yaml.Node, what string, combinations int, texts []word, variables []variable) error {
	var longest int64
	repeats := int64(1)
	for _, v := range variables {
		// An empty list counts as one, since the others are still gone through.
		repeats = min(repeats*int64(max(len(v.values), 1)), maxCombinations+1)
		for _, value := range v.values {
			longest = max(longest, int64(len(v.name)+len(value.text)))
		}
	}
	s.combinations += repeats * int64(max(combinations, 1))
	if s.combinations > maxCombinations {
		return word{node: entry}.faultf("%s up to here stand for more than the limit of %d combinations of holder, role and place; "+
			"use patterns and groups, or split the file", what, maxCombinations)
	}
	bytes := int64(len(variables)) * longest
	for _, w := range texts {
		bytes += int64(len(w.text)) + int64(strings.Count(w.text, "{"))*longest
	}
	s.bytes += repeats * min(bytes, maxFilledBytes+1)
	if s.bytes > maxFilledBytes {
		return word{node: entry}.faultf(`with the values of "for" filled in, `+
			"%s up to here are longer than the limit of %d MiB; split the file", what, maxFilledBytes>>20)
	}
	return nil
}
