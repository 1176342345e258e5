// Package yamlfile reads the files that people write in YAML or JSON. It keeps
// the line of each value for errors, and limits how far aliases expand.
package yamlfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"slices"
	"sync"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/input"
)

// Document is one of a file's documents.
type Document struct {
	Root    *yaml.Node
	aliases *aliases
}

// Documents parses a text. Its aliases are safe to follow.
func Documents(text []byte) ([]Document, error) {
	// JSON is YAML, but for tabs, trailing commas and some escapes.
	strict, notJSON := input.JSON(text)
	if notJSON == nil {
		lead := len(text) - len(bytes.TrimLeft(text, " \t\n"))
		text = bytes.ReplaceAll(append(text[:lead:lead], withYAMLEscapes(strict)...), []byte("\t"), []byte(" "))
	}
	startsAsJSON := bytes.IndexAny(bytes.TrimSpace(text), "[{") == 0
	var all []Document
	aliases := newAliases()
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return all, nil
		case err != nil && notJSON != nil && startsAsJSON:
			return nil, notJSON
		case err != nil:
			return nil, syntaxError(text, err)
		}
		if _, err := aliases.count(document.Content[0]); err != nil {
			return nil, err
		}
		all = append(all, Document{document.Content[0], aliases})
	}
}

var escapes = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)\\[\\/]|\\ud[89ab]..\\ud[c-f]..`) })

// withYAMLEscapes writes out what only JSON escapes: a slash, and a character in two halves.
func withYAMLEscapes(text []byte) []byte {
	return escapes().ReplaceAllFunc(text, func(escape []byte) []byte {
		var character string
		if string(escape) == `\\` || json.Unmarshal([]byte(`"`+string(escape)+`"`), &character) != nil {
			return escape
		}
		return []byte(character)
	})
}

// ReadKeys is [ReadKeys] for the whole document, which may also have keys that only define what aliases stand for.
func (d Document) ReadKeys(readers map[string]Reader) error {
	entries, err := Entries(d.Root)
	if err != nil {
		return err
	}
	return readEntries(slices.DeleteFunc(entries, func(e Entry) bool { return readers[e.Key.Value] == nil && d.aliases.isDefinition(e.Value) }), readers)
}

// Definition returns the value of a top-level key if an alias names it or one of its entries, and otherwise nil.
func (d Document) Definition(key string) *yaml.Node {
	entries, _ := Entries(d.Root) // A root that has none defines nothing.
	for _, e := range entries {
		if e.Key.Value == key && d.aliases.isDefinition(e.Value) {
			return e.Value
		}
	}
	return nil
}
