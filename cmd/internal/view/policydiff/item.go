package policydiff

import (
	"bytes"
	"encoding/json"
)

// Item is a statement, a hook or a scoping, as it is written.
type Item map[string]json.RawMessage

// ItemsIn reads a list of objects, or one object. Anything else in a list, which Pulp would not save, is an empty item.
func ItemsIn(part json.RawMessage) (items []Item) {
	if one := (Item{}); bytes.HasPrefix(bytes.TrimSpace(part), []byte("{")) && json.Unmarshal(part, &one) == nil {
		return []Item{one}
	}
	_ = json.Unmarshal(part, &items) // It carries on past a value of the wrong type.
	return items
}

// Text returns the key's value if that is a string, and otherwise "".
func (i Item) Text(key string) (text string) {
	_ = json.Unmarshal(i[key], &text) // Anything else leaves it empty.
	return text
}
