package yamlfile

import (
	"fmt"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

// Reader stores one value.
type Reader func(*yaml.Node) error

// FaultAt builds the error for a fault in a value.
func FaultAt(node *yaml.Node, message string) error {
	return &input.Error{Line: node.Line, Column: node.Column, Message: message}
}

// IsNull reports whether a value is null, or left out.
func IsNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

// Entry is a key with its value.
type Entry struct{ Key, Value *yaml.Node }

// Entries returns a mapping's entries, with those that "<<" merges in. Its own win, and then the earlier merged.
func Entries(node *yaml.Node) ([]Entry, error) {
	node = Resolved(node)
	if node.Kind != yaml.MappingNode {
		return nil, FaultAt(node, "expected keys with values")
	}
	var entries []Entry
	var merged []*yaml.Node
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := Resolved(pair[0]), Resolved(pair[1])
		if seen[key.Value] {
			return nil, FaultAt(pair[0], fmt.Sprintf("the key %q is given twice", key.Value))
		}
		seen[key.Value] = true
		switch {
		case key.ShortTag() != "!!merge":
			entries = append(entries, Entry{key, value})
		case value.Kind == yaml.SequenceNode:
			merged = value.Content
		default:
			merged = []*yaml.Node{value}
		}
	}
	for _, base := range merged {
		more, err := Entries(base)
		if err != nil {
			return nil, err
		}
		for _, e := range more {
			if !seen[e.Key.Value] {
				entries = append(entries, e)
				seen[e.Key.Value] = true
			}
		}
	}
	return entries, nil
}

// ReadKeys hands each value of a mapping to the reader of its key. Any other key is an error.
func ReadKeys(node *yaml.Node, readers map[string]Reader) error {
	entries, err := Entries(node)
	if err != nil {
		return err
	}
	return readEntries(entries, readers)
}

func readEntries(entries []Entry, readers map[string]Reader) error {
	for _, e := range entries {
		read, known := readers[e.Key.Value]
		if !known {
			missing := rbac.NotFound("key", e.Key.Value, slices.Collect(maps.Keys(readers)))
			missing.Hint = fmt.Sprint("the keys here are ", slices.Sorted(maps.Keys(readers)))
			return FaultAt(e.Key, missing.Error())
		}
		if err := read(e.Value); err != nil {
			return err
		}
	}
	return nil
}

// Word keeps a scalar as it is written, so that a repository named 1.10 or no stays that.
func Word(into *string) Reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.ScalarNode {
			return FaultAt(node, "expected one name")
		}
		if !IsNull(node) {
			*into = node.Value
		}
		return nil
	}
}

// Flag reads true or false.
func Flag(into *bool) Reader {
	return func(node *yaml.Node) error {
		if node.Decode(into) != nil {
			return FaultAt(node, "expected true or false")
		}
		return nil
	}
}
