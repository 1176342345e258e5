package difftext

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/cmd/internal/view/render"
)

// printPolicyChanges writes changes for people, indented under a heading that the caller has written.
func printPolicyChanges(out *render.Stream, changes []PolicyChange) {
	for _, c := range changes {
		out.Linef("  %s %s", c.subject(), c.Kind)
		keys := c.Keys
		if keys == nil {
			keys = slices.Sorted(maps.Keys(c.From))
			keys = append(keys, slices.Sorted(maps.Keys(c.To))...)
		}
		if action := c.To["action"]; c.Kind == Changed && action != nil && !slices.Contains(keys, "action") {
			printValue(out, "", " ", "action", action)
		}
		for _, key := range keys {
			if value := c.From[key]; value != nil {
				printValue(out, render.Red, "-", key, value)
			}
			if value := c.To[key]; value != nil {
				printValue(out, render.Green, "+", key, value)
			}
		}
	}
}

// printValue writes a key and its value in one line. A list that is too wide for that gets a line for each item.
func printValue(out *render.Stream, style render.Style, sign, key string, value json.RawMessage) {
	const indent = "    "
	lines := []string{key + ": " + render.CompactJSON(value)}
	var items []json.RawMessage
	isTooWide := out.Width > 0 && len(indent+sign+" "+lines[0]) > out.Width
	if isTooWide && json.Unmarshal(value, &items) == nil && len(items) > 0 {
		lines = []string{key + ":"}
		for _, item := range items {
			lines = append(lines, "  "+render.CompactJSON(item))
		}
	}
	for _, line := range lines {
		out.Printf("%s%s\n", indent, out.Paint(style, sign+" "+line))
	}
}

func (c PolicyChange) subject() string {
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
