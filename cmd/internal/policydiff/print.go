package policydiff

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/cmd/internal/render"
)

// Print writes changes for people, indented under a heading that the caller has written.
func Print(out *render.Stream, changes []Change) {
	for _, c := range changes {
		out.Linef("  %s %s", c.subject(), c.Kind)
		keys := c.Keys
		if keys == nil {
			keys = slices.Sorted(maps.Keys(c.From))
			keys = append(keys, slices.Sorted(maps.Keys(c.To))...)
		}
		if action := c.To["action"]; c.Kind == Changed && action != nil && !slices.Contains(keys, "action") {
			out.Linef("      action: %s", compact(action))
		}
		for _, key := range keys {
			if value := c.From[key]; value != nil {
				out.Printf("    %s\n", out.Paint(render.Red, "- "+key+": "+compact(value)))
			}
			if value := c.To[key]; value != nil {
				out.Printf("    %s\n", out.Paint(render.Green, "+ "+key+": "+compact(value)))
			}
		}
	}
}

func (c Change) subject() string {
	noun := map[string]string{Statements: "statement", Hooks: "creation hook", Scoping: "queryset scoping"}[c.Part]
	switch {
	case c.Kind == Reordered:
		return noun + "s"
	case c.Number == 0:
		return noun
	default:
		return noun + " " + strconv.Itoa(c.Number)
	}
}

// compact spells a value in one way, whatever spaces, escapes and order of keys it came with.
func compact(raw json.RawMessage) string {
	var (
		value any
		text  bytes.Buffer
	)
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if json.Unmarshal(raw, &value) != nil || encoder.Encode(value) != nil {
		return string(raw)
	}
	return string(bytes.TrimSpace(text.Bytes()))
}
