package difftext

import (
	"bytes"
	"encoding/json"
)

// PolicyItem is a statement, a hook or a scoping, as it is written.
type PolicyItem map[string]json.RawMessage

// PolicyItemsIn reads a list of objects, or one object. Anything else in a list, which Pulp would not save, is an empty item.
func PolicyItemsIn(part json.RawMessage) (items []PolicyItem) {
	if one := (PolicyItem{}); bytes.HasPrefix(bytes.TrimSpace(part), []byte("{")) && json.Unmarshal(part, &one) == nil {
		return []PolicyItem{one}
	}
	_ = json.Unmarshal(part, &items) // It carries on past a value of the wrong type.
	return items
}

// Text returns the key's value if that is a string, and otherwise "".
func (i PolicyItem) Text(key string) (text string) {
	_ = json.Unmarshal(i[key], &text) // Anything else leaves it empty.
	return text
}
