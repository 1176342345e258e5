package activitytext

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/vocabulary"
)

// mostRefusals is how many the text shows, unless it is to show all.
const mostRefusals = 15

// Refusals is who is being refused what.
type Refusals struct {
	Coverage *activity.Coverage `json:"coverage"`
	Refusals []activity.Refusal `json:"refusals"`

	Namer words.Namer   `json:"-"`
	Paste answers.Paste `json:"-"`
	All   bool          `json:"-"`
}

// Print writes each refusal with its cause and its fix. All of a user's failed sign-ins are one.
func (r *Refusals) Print(out *render.Stream) error {
	PrintCoverage(out, r.Coverage, 0)
	var shown []activity.Refusal
	for _, each := range r.Refusals {
		at := slices.IndexFunc(shown, func(other activity.Refusal) bool {
			return each.Cause == activity.SignIn && other.Cause == each.Cause && other.User == each.User
		})
		if at < 0 || r.All {
			shown = append(shown, each)
			continue
		}
		shown[at].Count += each.Count
		if each.Last.After(shown[at].Last) {
			shown[at].Last = each.Last
		}
	}
	slices.SortStableFunc(shown, func(a, b activity.Refusal) int { return b.Count - a.Count })
	if len(shown) == 0 {
		out.Printf("\nNobody was refused, as far as the sources show.\n")
	}
	for i := range shown {
		out.Linef("")
		if i == mostRefusals && !r.All {
			out.Linef("… and %s; --all lists them.", vocabulary.Count(len(shown)-i, "less frequent refusal"))
			break
		}
		r.printOne(out, &shown[i])
	}
	return nil
}

func (r *Refusals) printOne(out *render.Stream, refusal *activity.Refusal) {
	action := what(r.Namer, refusal.Question)
	if refusal.Cause == activity.SignIn && !r.All {
		action = "sign in"
	}
	out.Wrap("", 0, who(refusal.User, refusal.UnknownUser)+" could not "+action+": "+times(refusal.Count, refusal.Last))
	lead := "Why: "
	switch refusal.Cause {
	case activity.Hidden:
		lead = "It exists, but is hidden: "
	case activity.AllowedNow:
		lead = "No fix is needed: "
	case activity.UnknownCause:
		lead = "Cannot tell why: "
	}
	out.Wrap("  ", 2, lead+refusal.Reason+".")
	commands := r.commands(refusal)
	if len(commands) > 0 {
		out.Linef("  To allow it:")
	}
	for _, command := range commands {
		out.Printf("    %s\n", command)
	}
}

func (r *Refusals) commands(refusal *activity.Refusal) (commands []string) {
	for _, a := range refusal.Fix {
		commands = append(commands, answers.AssignmentCommand(r.Paste, "add", a))
	}
	return commands
}

// Fixes returns the assignments that would allow what was refused.
func (r *Refusals) Fixes() []answers.Fix {
	fix := answers.Fix{Name: "some of these fixes"}
	for i := range r.Refusals {
		fix.Add = append(fix.Add, r.Refusals[i].Fix...)
	}
	return []answers.Fix{fix}
}

// WriteCSV has a row for each refusal.
func (r *Refusals) WriteCSV(out *render.Stream) error {
	table := render.Table{Header: slices.Concat([]string{"user"}, questionColumns(), []string{"cause", "reason", "count", "first", "last", "fix"})}
	for i := range r.Refusals {
		each := &r.Refusals[i]
		table.Add(slices.Concat([]string{string(each.User)}, questionCells(r.Namer, each.Question), []string{
			string(each.Cause), each.Reason, strconv.Itoa(each.Count), each.First.Format(time.RFC3339), each.Last.Format(time.RFC3339),
			strings.Join(r.commands(each), "; "),
		})...)
	}
	return out.TableAsCSV(table)
}
