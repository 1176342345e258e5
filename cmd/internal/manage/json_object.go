package manage

import (
	"encoding/json"
	"slices"
)

// jsonObject is a statement, a hook or their like, with whatever keys it was given.
type jsonObject map[string]json.RawMessage

// objectsIn reads a list of objects. Whatever else it meets comes out empty.
func objectsIn(list json.RawMessage) []jsonObject {
	var objects []jsonObject
	_ = json.Unmarshal(list, &objects) // It carries on past a value of the wrong type.
	return objects
}

// text returns the key's value if that is a string.
func (o jsonObject) text(key string) string {
	var text string
	_ = json.Unmarshal(o[key], &text) // Anything else leaves it empty.
	return text
}

func isStatementKey(key string) bool {
	return slices.Contains([]string{"action", "condition", "condition_expression", "effect", "principal"}, key)
}

func jsonText(text string) json.RawMessage {
	raw, _ := json.Marshal(text) // A string always can be.
	return raw
}
