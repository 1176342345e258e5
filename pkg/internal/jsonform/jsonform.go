// Package jsonform writes JSON values in one form, so that equal values have equal text.
package jsonform

import (
	"bytes"
	"encoding/json"
)

// Of encodes a value that JSON can always hold, such as a string, without escaping HTML.
func Of[T any](value T) json.RawMessage {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
	return bytes.TrimSpace(text.Bytes())
}

// Canonical drops what Pulp does not keep of a JSON value: its spacing and the order of its keys.
// Empty text becomes null, and text that is not JSON becomes a string.
func Canonical(raw json.RawMessage) json.RawMessage {
	var value any
	if len(raw) > 0 && json.Unmarshal(raw, &value) != nil {
		return Of(string(raw))
	}
	return Of(value)
}

// Hooks is [Canonical] for a policy's creation hooks, where null and an empty list both mean none.
// It gives the list, because Pulp's API accepts only that.
func Hooks(raw json.RawMessage) json.RawMessage {
	if text := Canonical(raw); string(text) != "null" {
		return text
	}
	return json.RawMessage("[]")
}

// Equal reports whether Pulp would store two values alike.
func Equal(a, b json.RawMessage) bool { return bytes.Equal(Canonical(a), Canonical(b)) }
