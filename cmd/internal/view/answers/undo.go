package answers

import (
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/vocabulary"
)

// mostUndos is how many edits of the file a warning shows, unless it is to show all.
const mostUndos = 25

// PrintUndos says what the next apply of a rules file would take back of something, such as "this change", and how to keep it.
func PrintUndos(out *render.Stream, path, what string, undos []rules.Undo, all bool) {
	out.Wrap("", 2, "Warning: the next apply of "+path+" would undo "+what+".")
	for i, undo := range undos {
		if i == mostUndos && !all {
			out.Wrap("  ", 2, "… and "+vocabulary.Count(len(undos)-i, "more edit")+`. Once the change is made, "rules plan" lists all that the apply would do.`)
			break
		}
		end := ":"
		if undo.Text == "" {
			end = "."
		}
		out.Wrap("  ", 2, "It would "+undoText(undo.Changes)+". To prevent that, "+undo.Advice+end)
		if undo.Text != "" {
			out.Linef("    %s", undo.Text)
		}
	}
}

func undoText(changes []plan.Change) string {
	text := changeText(changes[0])
	if more := len(changes) - 1; more > 0 {
		text += ", and likewise " + vocabulary.Count(more, "other assignment")
	}
	return text
}

func changeText(c plan.Change) string {
	record := strings.ReplaceAll(string(c.Kind), "_", " ") + " " + c.Name
	if c.Kind == plan.KindObject {
		record = words.Namer{}.Object(c.Name)
	}
	holder := c.User
	if holder == "" {
		holder = "group " + c.Group
	}
	holding := words.Namer{}.Holding(c.Assignment())
	switch {
	case c.Kind == plan.KindAssignment && c.Op == plan.Remove:
		return "take " + holding + " from " + holder
	case c.Kind == plan.KindAssignment:
		return "give " + holding + " back to " + holder
	case c.Kind == plan.KindMembership && c.Op == plan.Remove:
		return "take " + c.User + " out of group " + c.Group
	case c.Kind == plan.KindMembership:
		return "put " + c.User + " back in group " + c.Group
	case c.Op == plan.Remove:
		return "delete " + record
	case c.Op == plan.Add:
		return "create " + record + " again"
	}
	field := c.Fields[0]
	key := strings.TrimPrefix(field.Key, "is_")
	if c.Kind == plan.KindUser {
		return "set " + key + " to " + string(field.To) + " for " + record
	}
	return "put back the file's " + key + " for " + record
}
