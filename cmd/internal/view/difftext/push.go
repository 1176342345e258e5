package difftext

import (
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
)

// mostListed is how many lines a list gets when it is of things that a push leaves alone.
const mostListed = 10

// PrintPush writes the plan of a push of the file at path, with the warnings last.
func PrintPush(out *render.Stream, push *plan.Push, effect Comparison, path string) error {
	if len(push.Steps) > 0 {
		if err := effect.Print(out); err != nil {
			return err
		}
		out.Linef("")
	}
	limit := mostListed
	if effect.All {
		limit = len(push.Unmanaged) + len(push.Kept)
	}
	var unmanaged []string
	where := map[plan.Op]string{plan.Add: " is only in the file", plan.Remove: " is only on the server", plan.Update: " differs"}
	for _, c := range push.Unmanaged {
		unmanaged = append(unmanaged, subject(c.Record)+where[c.Op])
	}
	printList(out, "", "Left alone, since a push changes no object, domain or plugin:", unmanaged, limit)
	printList(out, "", "Not done without --prune:", described(push.Kept), limit)

	var lasting []string
	for _, c := range push.Diff.Changes {
		if c.Kind != plan.KindUser || c.Op != plan.Remove {
			continue
		}
		if slices.ContainsFunc(c.Fields, func(f plan.Field) bool { return f.Key == "is_superuser" }) {
			c.Name += ", or make them a superuser again"
		}
		lasting = append(lasting, "the password of "+c.Name)
	}
	printList(out, render.Yellow, "The backup cannot bring back:", lasting, len(lasting))
	printList(out, render.Yellow, "Warning: the server has changed since "+path+" was pulled. These would undo what was done there:",
		described(push.Undone), len(push.Undone))
	PrintImpossible(out, push.Impossible)
	return nil
}

// PrintImpossible writes the changes that cannot be made, each with its reason.
func PrintImpossible(out *render.Stream, obstacles []plan.Obstacle) {
	printList(out, render.Red, "Cannot be done:", explained(obstacles), len(obstacles))
}

// PrintOutcome says what became of each step of a push that did not make them all.
func PrintOutcome(out *render.Stream, outcome *plan.Outcome) {
	printList(out, render.Green, "Done:", described(outcome.Done), len(outcome.Done))
	printList(out, render.Red, "Failed, though some may have taken effect:", explained(outcome.Failed), len(outcome.Failed))
	printList(out, render.Yellow, "Held back because of what failed:", explained(outcome.HeldBack), len(outcome.HeldBack))
	printList(out, "", "Not tried:", described(outcome.NotTried), mostListed)
}

func explained(obstacles []plan.Obstacle) []string {
	lines := make([]string, len(obstacles))
	for i, obstacle := range obstacles {
		lines[i] = Describe(obstacle.Change) + ": " + obstacle.Reason
	}
	return lines
}

func described(changes []plan.Change) []string {
	lines := make([]string, len(changes))
	for i, c := range changes {
		lines[i] = Describe(c)
	}
	return lines
}

func printList(out *render.Stream, style render.Style, heading string, lines []string, limit int) {
	if len(lines) == 0 {
		return
	}
	out.Printf("%s\n", out.Paint(style, heading))
	for _, line := range lines[:min(len(lines), limit)] {
		out.Wrap("  ", 4, line)
	}
	if len(lines) > limit {
		out.Linef("  … and %d more", len(lines)-limit)
	}
	out.Linef("")
}
