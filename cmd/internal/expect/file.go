// Package expect reads a site's own expectations, such as "bob can sync el9", and checks them.
package expect

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

// Expectation is one question, with who must and must not be allowed it.
type Expectation struct {
	// File and Line say where it is written.
	File string
	Line int
	Name string

	Phrase      words.Phrase
	Can, Cannot []string
	// Only is nil when not given. The anonymous caller is "" in all three lists.
	Only             []string
	IgnoreSuperusers bool
}

// ReadFile reads the expectations in a YAML or JSON file: a list, alone or under the key "tests".
func ReadFile(path string) ([]Expectation, error) {
	text, err := input.ReadFile(path, input.MaxFile)
	if err != nil {
		return nil, err
	}
	all, err := parse(text)
	for i := range all {
		all[i].File = path
	}
	return all, input.Named(path, err)
}

func parse(text []byte) ([]Expectation, error) {
	// JSON is YAML, but for tabs and trailing commas.
	strict, notJSON := input.JSON(text)
	if notJSON == nil {
		lead := len(text) - len(bytes.TrimLeft(text, " \t\n"))
		text = bytes.ReplaceAll(append(text[:lead:lead], strict...), []byte("\t"), []byte(" "))
	}
	var all []Expectation
	aliases := newAliases()
	for documents := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := documents.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil && notJSON != nil && bytes.IndexAny(bytes.TrimSpace(text), "[{") == 0 {
			return nil, notJSON
		} else if err != nil {
			return nil, fmt.Errorf("it is neither YAML nor JSON: %w", err)
		}
		some, err := readDocument(document.Content[0], aliases)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	if len(all) == 0 {
		return nil, errors.New(`it holds no expectation; write a list of them, as "pulp-rbac test --help" shows`)
	}
	return all, nil
}

func readDocument(list *yaml.Node, aliases *aliases) ([]Expectation, error) {
	if _, err := aliases.count(list); err != nil {
		return nil, err
	}
	if list.Kind == yaml.MappingNode {
		entries, err := entriesOf(list)
		if err != nil {
			return nil, err
		}
		entries = slices.DeleteFunc(entries, func(e entry) bool { return e.key.Value != "tests" && aliases.isDefinition(e.value) })
		if err := readEntries(entries, map[string]reader{"tests": func(n *yaml.Node) error { list = n; return nil }}); err != nil {
			return nil, err
		}
	}
	if list.Kind != yaml.SequenceNode && !isNull(list) {
		return nil, faultAt(list, "expected a list of expectations")
	}
	all := make([]Expectation, len(list.Content))
	for i, node := range list.Content {
		if err := all[i].read(node); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (e *Expectation) read(node *yaml.Node) error {
	e.Line = node.Line
	p := &e.Phrase
	params := map[string]reader{
		"labels": flag(&p.Params.Labels), "chunked": flag(&p.Params.Chunked),
		"name": word(&p.Params.Name), "base_path": word(&p.Params.BasePath),
	}
	for _, param := range p.Params.AllObjects() {
		params[param.Key] = word(param.Value)
	}
	err := readKeys(node, map[string]reader{
		"name": word(&e.Name), "action": word(&p.Action), "type": word(&p.Type), "object": word(&p.Name), "domain": word(&p.Domain),
		"params": func(n *yaml.Node) error { return readKeys(n, params) },
		"can":    users(&e.Can), "cannot": users(&e.Cannot), "only": users(&e.Only), "ignore_superusers": flag(&e.IgnoreSuperusers),
	})
	switch {
	case err != nil:
		return err
	case p.Action == "" || p.Type == "" && p.Name == "":
		return faultAt(node, `an expectation needs an "action", and a "type" or an "object"`)
	case len(e.Can)+len(e.Cannot) == 0 && e.Only == nil:
		return faultAt(node, `the expectation names nobody; give "can", "cannot" or "only"`)
	}
	return nil
}

// reader stores one YAML value.
type reader func(*yaml.Node) error

func faultAt(node *yaml.Node, message string) error {
	return &input.Error{Line: node.Line, Column: node.Column, Message: message}
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func readKeys(node *yaml.Node, readers map[string]reader) error {
	entries, err := entriesOf(node)
	if err != nil {
		return err
	}
	return readEntries(entries, readers)
}

func readEntries(entries []entry, readers map[string]reader) error {
	for _, e := range entries {
		read, known := readers[e.key.Value]
		if !known {
			missing := rbac.NotFound("key", e.key.Value, slices.Collect(maps.Keys(readers)))
			missing.Hint = fmt.Sprint("the keys here are ", slices.Sorted(maps.Keys(readers)))
			return faultAt(e.key, missing.Error())
		}
		if err := read(e.value); err != nil {
			return err
		}
	}
	return nil
}

// word keeps a scalar as it is written, so that a repository named 1.10 or no stays that.
func word(into *string) reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.ScalarNode {
			return faultAt(node, "expected one name")
		}
		if !isNull(node) {
			*into = node.Value
		}
		return nil
	}
}

func flag(into *bool) reader {
	return func(node *yaml.Node) error {
		if node.Decode(into) != nil {
			return faultAt(node, "expected true or false")
		}
		return nil
	}
}

// users reads one name or a list, in which null is the anonymous caller.
func users(into *[]string) reader {
	return func(node *yaml.Node) error {
		items := []*yaml.Node{node}
		if node.Kind == yaml.SequenceNode {
			items = node.Content
		} else if isNull(node) {
			return faultAt(node, "expected a user or a list of users; write [] for nobody, and [anonymous] for a caller who has not signed in")
		}
		*into = make([]string, len(items))
		for i, item := range items {
			if err := word(&(*into)[i])(resolved(item)); err != nil {
				return err
			}
		}
		return nil
	}
}
