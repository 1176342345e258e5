package answers

import (
	"fmt"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/vocabulary"
)

// mostMismatchesShown keeps an "only" that a thousand users break readable; the JSON has them all.
const mostMismatchesShown = 10

// PrintTests writes a line for each expectation, what went wrong with it, and the counts.
func PrintTests(out *render.Stream, outcomes []expect.Outcome) {
	for _, outcome := range outcomes {
		name := outcome.Name
		if len(outcome.Objects) > 0 {
			name += ", on " + vocabulary.Count(len(outcome.Objects), "object")
		}
		out.Printf("%s %s\n", TestMark(out, outcome.Status), render.Safe(fmt.Sprintf("%s (%s:%d)", name, outcome.File, outcome.Line)))
		for line := range strings.Lines(plainMismatches(outcome)) {
			out.Printf("%s\n", strings.TrimRight("    "+line, " \n"))
		}
	}
	out.Printf("\n%s\n", CountTests(outcomes))
}

// TestMark returns the sign for how an expectation came out.
func TestMark(out *render.Stream, status expect.Status) string {
	switch status {
	case expect.Passed:
		return out.Paint(render.Green, "✓")
	case expect.Failed:
		return out.Paint(render.Red, "✗")
	default:
		return out.Paint(render.Yellow, "?")
	}
}

// CountTests returns "3 passed, 1 failed" or the like.
func CountTests(outcomes []expect.Outcome) string {
	counts := map[expect.Status]int{}
	for _, outcome := range outcomes {
		counts[outcome.Status]++
	}
	text := fmt.Sprintf("%d passed, %d failed", counts[expect.Passed], counts[expect.Failed])
	if untold := counts[expect.CannotTell]; untold > 0 {
		text += fmt.Sprintf(", %d cannot be told", untold)
	}
	return text
}

// plainMismatches explains each mismatch as "can" would, without colour.
func plainMismatches(outcome expect.Outcome) string {
	var text strings.Builder
	out := render.NewStream(&text, func(string) string { return "" })
	if outcome.Reason != "" {
		out.Linef("cannot tell: %s", outcome.Reason)
	}
	namer := words.NamerOf(outcome.Objects)
	for i, m := range outcome.Mismatches {
		if i == mostMismatchesShown {
			out.Linef("… and %s", vocabulary.Count(len(outcome.Mismatches)-i, "other user"))
			break
		}
		if i > 0 {
			out.Printf("\n")
		}
		out.Linef("expected that %s %s", names.DescribeCaller(m.Question.User), words.CanOrCannot(m.Expected))
		printVerdict(out, Verdict{Answer: m.Answer, Question: m.Question, Namesakes: Namesakes{Namer: namer}})
	}
	return text.String()
}
