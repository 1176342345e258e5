// Package expect reads a site's own expectations, such as "bob can sync el9", and checks them.
package expect

import (
	"errors"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/expectfile"
	"pulp-rbac/pkg/internal/yamlfile"
)

// Expectation is one question, its Phrase, with who must and must not be allowed it: Can, Cannot and Only.
// Its File and Line say where it is written.
type Expectation expectfile.Expectation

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
	documents, err := yamlfile.Documents(text)
	if err != nil {
		return nil, err
	}
	var all []Expectation
	readList := func(list *yaml.Node) error {
		some, err := expectfile.ReadList(list)
		for _, e := range some {
			all = append(all, Expectation(e))
		}
		return err
	}
	for _, document := range documents {
		if document.Root.Kind == yaml.MappingNode {
			err = document.ReadKeys(map[string]yamlfile.Reader{"tests": readList})
		} else {
			err = readList(document.Root)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(all) == 0 {
		return nil, errors.New(`it holds no expectation; write a list of them, as "pulp-rbac test --help" shows`)
	}
	return all, nil
}
