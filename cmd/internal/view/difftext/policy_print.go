package difftext

import (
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
			out.Linef("      action: %s", render.CompactJSON(action))
		}
		for _, key := range keys {
			if value := c.From[key]; value != nil {
				out.Printf("    %s\n", out.Paint(render.Red, "- "+key+": "+render.CompactJSON(value)))
			}
			if value := c.To[key]; value != nil {
				out.Printf("    %s\n", out.Paint(render.Green, "+ "+key+": "+render.CompactJSON(value)))
			}
		}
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
