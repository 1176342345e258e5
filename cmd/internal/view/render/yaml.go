package render

import (
	"bytes"
	"encoding/json"
	"strings"

	"go.yaml.in/yaml/v3"
)

// YAML prints the JSON form of data, laid out as pulp-cli does: keys sorted, lists not indented.
func (s *Stream) YAML(data any) error {
	encoded, err := json.Marshal(data)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	var tree any
	if err := decoder.Decode(&tree); err != nil {
		return err
	}
	text, err := encodeYAML(withPlainNumbers(tree))
	if err == nil && bytes.ContainsFunc(text, needsEscape) {
		text, err = quoteUnsafe(text)
	}
	if err == nil {
		_, err = s.Write(escapeUnsafe(text))
	}
	return err
}

// encodeYAML does not write to the stream, because the encoder would hide that an error is a closed pipe.
func encodeYAML(tree any) ([]byte, error) {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	encoder.CompactSeqIndent()
	if err := encoder.Encode(tree); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return text.Bytes(), err
}

// quoteUnsafe puts double quotes around each key and value that needs an escape, since no other style has escapes.
func quoteUnsafe(text []byte) ([]byte, error) {
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, err
	}
	for nodes := []*yaml.Node{&document}; len(nodes) > 0; nodes = append(nodes[1:], nodes[0].Content...) {
		if strings.ContainsFunc(nodes[0].Value, needsEscape) {
			nodes[0].Style = yaml.DoubleQuotedStyle
		}
	}
	return encodeYAML(&document)
}

func withPlainNumbers(tree any) any {
	switch tree := tree.(type) {
	case json.Number:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: tree.String()}
	case []any:
		for i, item := range tree {
			tree[i] = withPlainNumbers(item)
		}
	case map[string]any:
		for key, value := range tree {
			tree[key] = withPlainNumbers(value)
		}
	}
	return tree
}
