// Package expectfile reads a list of expectations, which both a file of tests and a rules file hold.
package expectfile

import (
	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/phrases"
)

// Expectation is one question, with who must and must not be allowed it.
type Expectation struct {
	// File and Line say where it is written.
	File string
	Line int
	Name string

	Phrase      phrases.Phrase
	Can, Cannot []string
	// Only is nil when not given. The anonymous caller is "" in all three lists.
	Only             []string
	IgnoreSuperusers bool
}

// ReadList reads a list of expectations that is part of a file.
func ReadList(list *yaml.Node) ([]Expectation, error) {
	if list.Kind != yaml.SequenceNode && !yamlfile.IsNull(list) {
		return nil, yamlfile.FaultAt(list, "expected a list of expectations")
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
	params := map[string]yamlfile.Reader{
		"labels": yamlfile.Flag(&p.Params.Labels), "chunked": yamlfile.Flag(&p.Params.Chunked),
		"name": yamlfile.Word(&p.Params.Name), "base_path": yamlfile.Word(&p.Params.BasePath),
	}
	for _, param := range p.Params.AllObjects() {
		params[param.Key] = yamlfile.Word(param.Value)
	}
	err := yamlfile.ReadKeys(node, map[string]yamlfile.Reader{
		"name":              yamlfile.Word(&e.Name),
		"action":            yamlfile.Word(&p.Action),
		"type":              yamlfile.Word(&p.Type),
		"object":            yamlfile.Word(&p.Name),
		"domain":            yamlfile.Word(&p.Domain),
		"params":            func(n *yaml.Node) error { return yamlfile.ReadKeys(n, params) },
		"can":               users(&e.Can),
		"cannot":            users(&e.Cannot),
		"only":              users(&e.Only),
		"ignore_superusers": yamlfile.Flag(&e.IgnoreSuperusers),
	})
	switch {
	case err != nil:
		return err
	case p.Action == "" || p.Type == "" && p.Name == "":
		return yamlfile.FaultAt(node, `an expectation needs an "action", and a "type" or an "object"`)
	case len(e.Can)+len(e.Cannot) == 0 && e.Only == nil:
		return yamlfile.FaultAt(node, `the expectation names nobody; give "can", "cannot" or "only"`)
	}
	return nil
}

// users reads one name or a list, in which null is the anonymous caller.
func users(into *[]string) yamlfile.Reader {
	return func(node *yaml.Node) error {
		items := []*yaml.Node{node}
		if node.Kind == yaml.SequenceNode {
			items = node.Content
		} else if yamlfile.IsNull(node) {
			return yamlfile.FaultAt(node, "expected a user or a list of users; write [] for nobody, and [anonymous] for a caller who has not signed in")
		}
		*into = make([]string, len(items))
		for i, item := range items {
			if err := yamlfile.Word(&(*into)[i])(yamlfile.Resolved(item)); err != nil {
				return err
			}
		}
		return nil
	}
}
