package rules

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/names"
)

// named reads a mapping from names to records.
func named(read func(name word, value *yaml.Node) error) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if yamlfile.IsNull(node) {
			return nil
		}
		if node.Kind != yaml.MappingNode {
			return yamlfile.FaultAt(node, "expected names as keys, as in {first: {}, second: {}}")
		}
		entries, err := yamlfile.Entries(node)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			var name word
			if err := oneWord(&name)(entry.Key); err != nil {
				return err
			}
			if err := read(name, entry.Value); err != nil {
				return err
			}
		}
		return nil
	}
}

// fields reads a record whose keys are all optional.
func fields(keys readers) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if yamlfile.IsNull(node) {
			return nil
		}
		return yamlfile.ReadKeys(node, keys)
	}
}

func optional[T any](into **T, read func(*T) yamlfile.Reader) yamlfile.Reader {
	return func(node *yaml.Node) error {
		*into = new(T)
		return read(*into)(node)
	}
}

// flag refuses a key with no value, which would otherwise make a user inactive.
func flag(into *bool) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if yamlfile.IsNull(node) {
			return yamlfile.FaultAt(node, "expected true or false")
		}
		return yamlfile.Flag(into)(node)
	}
}

func oneWord(into *word) yamlfile.Reader {
	return func(node *yaml.Node) error {
		switch {
		case node.Kind == yaml.MappingNode:
			return yamlfile.FaultAt(node, `expected a name; put quotes around one that starts with "{" or has a space after ":"`)
		case node.Kind != yaml.ScalarNode || node.Value == "":
			return yamlfile.FaultAt(node, "expected a name")
		case yamlfile.IsNull(node):
			return yamlfile.FaultAt(node, fmt.Sprintf("expected a name; put quotes around %s if it is one", node.Value))
		}
		*into = word{node.Value, node}
		return nil
	}
}

// count reads a whole number.
func count(into *int) yamlfile.Reader {
	return func(node *yaml.Node) (err error) {
		*into, err = strconv.Atoi(strings.TrimSuffix(node.Value, ".0"))
		if err != nil || *into < 0 {
			return yamlfile.FaultAt(node, "expected a whole number, such as 20")
		}
		return nil
	}
}

func skip(*yaml.Node) error { return nil }

func wordList(into *[]word) yamlfile.Reader { return listOf(into, oneWord) }

// listOf reads one item or a list. What it stores is never nil.
func listOf[T any](into *[]T, read func(*T) yamlfile.Reader) yamlfile.Reader {
	return func(node *yaml.Node) error {
		items := []*yaml.Node{node}
		if node.Kind == yaml.SequenceNode {
			items = node.Content
		} else if yamlfile.IsNull(node) {
			return yamlfile.FaultAt(node, "expected a name or a list of names; write [] for none")
		}
		*into = make([]T, len(items))
		for i, item := range items {
			if err := read(&(*into)[i])(yamlfile.Resolved(item)); err != nil {
				return err
			}
		}
		return nil
	}
}

func patternList(into *patterns) yamlfile.Reader {
	return func(node *yaml.Node) error {
		var texts []word
		err := wordList(&texts)(node)
		for _, w := range texts {
			*into = append(*into, namePattern{w, names.ParsePattern(w.text)})
		}
		return err
	}
}

// jsonValue reads whatever JSON can hold, where it is for Pulp or for lint to judge.
func jsonValue(into *json.RawMessage, what string) yamlfile.Reader {
	return func(node *yaml.Node) error {
		var value any
		err := node.Decode(&value)
		if err == nil {
			*into, err = json.Marshal(value)
		}
		if err != nil {
			return yamlfile.FaultAt(node, "expected "+what+", as JSON could hold it: "+err.Error())
		}
		return nil
	}
}

// lazyRegexp compiles a pattern when it is first needed, since most commands read no rules file.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
