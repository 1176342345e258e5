// Package yamlfile reads the files that people write in YAML or JSON. It keeps
// the line of each value for errors, and limits how far aliases expand.
package yamlfile

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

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
	// JSON is YAML, but for tabs and trailing commas.
	strict, notJSON := input.JSON(text)
	if notJSON == nil {
		lead := len(text) - len(bytes.TrimLeft(text, " \t\n"))
		text = bytes.ReplaceAll(append(text[:lead:lead], strict...), []byte("\t"), []byte(" "))
	}
	var all []Document
	aliases := newAliases()
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil && notJSON != nil && bytes.IndexAny(bytes.TrimSpace(text), "[{") == 0 {
			return nil, notJSON
		} else if err != nil {
			return nil, syntaxError(err)
		}
		if _, err := aliases.count(document.Content[0]); err != nil {
			return nil, err
		}
		all = append(all, Document{document.Content[0], aliases})
	}
}

// The library counts lines from zero in the errors of its parser, and from one in those of its scanner.
var parserError = regexp.MustCompile(`^yaml: line (\d+)(: did not find expected (',' or|key|node content|'-' indicator).*)`)

func syntaxError(err error) error {
	message := err.Error()
	if found := parserError.FindStringSubmatch(message); found != nil {
		line, _ := strconv.Atoi(found[1]) // It is digits.
		message = "yaml: line " + strconv.Itoa(line+1) + found[2]
	}
	if strings.Contains(message, "expected ',' or") || strings.Contains(message, "unknown anchor") || strings.Contains(message, "alphabetic or numeric") {
		message += `; put quotes around a name that has braces or starts with "*"`
	}
	return errors.New("it is neither YAML nor JSON: " + message)
}

// ReadKeys is [ReadKeys] for the whole document, which may also have keys that only define what aliases stand for.
func (d Document) ReadKeys(readers map[string]Reader) error {
	entries, err := Entries(d.Root)
	if err != nil {
		return err
	}
	return readEntries(slices.DeleteFunc(entries, func(e Entry) bool { return readers[e.Key.Value] == nil && d.aliases.isDefinition(e.Value) }), readers)
}
