package activitytext

import (
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/evaluator"
)

// TitleReplay is the title of what [Replay.Print] writes.
const TitleReplay = "Would break"

// mostBreaks is how many lines each list gets, unless all are to be shown.
const mostBreaks = 10

// Replay is what a change would break.
type Replay struct {
	*activity.Breakage
	Coverage *activity.Coverage
	// Site is the one before the change.
	Site *evaluator.Site
	All  bool
}

// Print writes what would break, what may, and the coverage.
func (r *Replay) Print(out *render.Stream) {
	namer := words.NamerIn(r.Site)
	if len(r.Breaks)+len(r.Maybe) == 0 {
		out.Linef("  Nothing that the sources show.")
	}
	var entries []render.Entry
	left := 0
	for i, list := range [][]activity.Break{r.Breaks, r.Maybe} {
		if !r.All {
			list = slices.DeleteFunc(slices.Clone(list), r.isLookupOfAnother)
			left += max(len(list)-mostBreaks, 0)
			list = list[:min(len(list), mostBreaks)]
		}
		for _, b := range list {
			entry := render.Entry{Sign: "!", Style: render.Red, Name: who(b.User, i > 0)}
			entry.Lines = []string{what(namer, b.Question) + ": " + times(b.Count, b.Last)}
			if i > 0 {
				entry.Sign, entry.Style = "?", render.Yellow
				entry.Lines[0] += ". It may break: " + b.Why
			}
			entries = append(entries, entry)
		}
	}
	out.Entries(entries)
	if left > 0 {
		out.Linef("  … and %d more; --all lists them", left)
	}
	PrintCoverage(out, r.Coverage, 2)
}

// isLookupOfAnother reports whether a request only finds the object of another that the same user is refused.
func (r *Replay) isLookupOfAnother(lookup activity.Break) bool {
	object := lookup.Question.Shows
	return object != "" && slices.ContainsFunc(r.Breaks, func(b activity.Break) bool {
		return b.User == lookup.User && (b.Question.Object == object || b.Question.Params.Repository == object)
	})
}
