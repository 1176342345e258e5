package render

import (
	"bytes"
	"encoding/json"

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
	// The encoder would hide the kind of a write's error, and a closed pipe must stay one.
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	encoder.CompactSeqIndent()
	if err := encoder.Encode(withPlainNumbers(tree)); err != nil {
		return err
	}
	if err := encoder.Close(); err != nil {
		return err
	}
	_, err = text.WriteTo(s)
	return err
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
