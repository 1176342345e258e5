package rules

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/internal/expectfile"
	"pulp-rbac/pkg/internal/yamlfile"
)

// section reads the keys that stand at the top of a file or in an entry of "each".
type section struct {
	*File
	// outer are the names under the entry's "for", each with the one value that it has in this repetition.
	outer []variable
	// chosen has the same values. It is nil at the top of the file, where braces in a record's name are plain text.
	chosen values
}

func (s section) readers() readers {
	return readers{
		"domains": s.named(s.readDomain),
		"users":   s.named(s.readUser),
		"groups":  s.named(s.readGroup),
		"guards":  s.named(s.readGuard),
		"grants":  s.readGrants,
		"tests":   s.readTests,
	}
}

func (f *File) readEach(list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode && !yamlfile.IsNull(list) {
		return yamlfile.FaultAt(list, `expected a list, as in [{for: {team: [red, blue]}, groups: {"team-{team}": {}}}]`)
	}
	for _, entry := range list.Content {
		if err := f.readEachEntry(entry); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) readEachEntry(entry *yaml.Node) error {
	var variables []variable
	keys := section{}.readers()
	for key := range keys {
		keys[key] = skip
	}
	keys["for"] = variableList(&variables)
	if err := yamlfile.ReadKeys(entry, keys); err != nil {
		return err
	}
	if len(variables) == 0 {
		return yamlfile.FaultAt(entry, `an entry of "each" needs "for", as in for: {team: [red, blue]}`)
	}
	var texts []word
	collectTexts(entry, &texts)
	if err := f.size.add(entry, `the entries of "each"`, len(texts), texts, variables); err != nil {
		return err
	}
	if slices.ContainsFunc(variables, variable.isEmpty) {
		return f.readEmptyEntry(entry, variables)
	}
	for outer := range combinations(variables) {
		if err := (section{f, outer, valuesOf(outer)}).readEntry(entry); err != nil {
			return err
		}
	}
	return nil
}

func (s section) readEntry(entry *yaml.Node) error {
	keys := s.readers()
	keys["for"] = skip
	return yamlfile.ReadKeys(entry, keys)
}

// readEmptyEntry checks an entry that an empty list turns off, and keeps only whom it could name, for the warning.
func (f *File) readEmptyEntry(entry *yaml.Node, variables []variable) error {
	unfilled := values{}
	for _, v := range variables {
		unfilled[v.name] = "{" + v.name + "}"
	}
	scratch := &File{}
	if err := (section{scratch, variables, unfilled}).readEntry(entry); err != nil {
		return err
	}
	empty := emptyList{line: entry.Line, what: `this entry of "each"`, variables: variables}
	for _, u := range scratch.users {
		empty.users = append(empty.users, u.name)
	}
	for _, g := range scratch.groups {
		empty.groups = append(empty.groups, g.name)
	}
	for _, grant := range scratch.emptyLists {
		empty.users = append(empty.users, grant.users...)
		empty.groups = append(empty.groups, grant.groups...)
	}
	f.emptyLists = append(f.emptyLists, empty)
	return nil
}

// collectTexts appends every key and value of an entry of "each" that is repeated.
func collectTexts(entry *yaml.Node, texts *[]word) {
	var walk func(node *yaml.Node)
	walk = func(node *yaml.Node) {
		node = yamlfile.Resolved(node)
		*texts = append(*texts, word{node.Value, node})
		for _, child := range node.Content {
			walk(child)
		}
	}
	entries, _ := yamlfile.Entries(entry) // It has been read.
	for _, e := range entries {
		if e.Key.Value != "for" {
			walk(e.Value)
		}
	}
}

// fill replaces the placeholders in words that were just read.
func (s section) fill(words ...*word) error {
	if s.chosen == nil {
		return nil
	}
	for _, w := range words {
		if err := s.chosen.check(*w); err != nil {
			return err
		}
		w.text = s.chosen.fill(w.text)
	}
	return nil
}

// The readers below are those of read_values.go, with the placeholders filled.

func (s section) named(read func(name word, value *yaml.Node) error) yamlfile.Reader {
	return named(func(name word, value *yaml.Node) error {
		if err := s.fill(&name); err != nil {
			return err
		}
		return read(name, value)
	})
}

func (s section) oneWord(into *word) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if err := oneWord(into)(node); err != nil {
			return err
		}
		return s.fill(into)
	}
}

func (s section) wordList(into *[]word) yamlfile.Reader {
	return listOf(into, s.oneWord)
}

// text reads prose, in which braces around any other word than a name under "for" stay as they are.
func (s section) text(into *string) yamlfile.Reader {
	return func(node *yaml.Node) error {
		err := yamlfile.Word(into)(node)
		*into = s.chosen.fill(*into)
		return err
	}
}

func (s section) readTests(list *yaml.Node) error {
	tests, err := expectfile.ReadList(list)
	if err != nil {
		return err
	}
	for i, test := range tests {
		test.File = s.path
		// Otherwise whoever may create a repository could turn a test off, by naming one "el9-*".
		test.Phrase.AlwaysPattern = true
		if s.chosen != nil {
			if err := s.fillTest(&test, list.Content[i]); err != nil {
				return err
			}
		}
		s.tests = append(s.tests, expect.Expectation(test))
	}
	return nil
}

func (s section) fillTest(test *expectfile.Expectation, node *yaml.Node) error {
	p := &test.Phrase
	patterns := []*string{&p.Name, &p.Domain}
	plain := []*string{&p.Action, &p.Type, &p.Params.Name, &p.Params.BasePath}
	for _, param := range p.Params.AllObjects() {
		plain = append(plain, param.Value)
	}
	for _, callers := range [][]string{test.Can, test.Cannot, test.Only} {
		for i := range callers {
			plain = append(plain, &callers[i])
		}
	}
	for _, text := range slices.Concat(patterns, plain) {
		if err := s.chosen.check(word{*text, node}); err != nil {
			return err
		}
	}
	for _, text := range patterns {
		*text = s.chosen.fillQuoted(*text)
	}
	for _, text := range plain {
		*text = s.chosen.fill(*text)
	}
	// Tests of one name could not be told apart.
	if filled := s.chosen.fill(test.Name); filled != test.Name || filled == "" {
		test.Name = filled
	} else {
		test.Name += " (" + labelOf(s.outer) + ")"
	}
	return nil
}
