package difftext

import (
	"fmt"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// How much of an effect the text spells out.
const (
	mostCohorts = 20
	mostLines   = 12
	mostNames   = 4
)

// wording is how one shift is said of one caller and of several.
type wording struct {
	shift     plan.Shift
	one, many string
	style     render.Style
}

func (w wording) verb(plural bool) string {
	if plural {
		return w.many
	}
	return w.one
}

func wordings() []wording {
	return []wording{
		{plan.Gained, "gains", "gain", render.Green}, {plan.Lost, "loses", "lose", render.Red},
		{plan.MaybeGained, "may gain", "may gain", render.Yellow}, {plan.MaybeLost, "may lose", "may lose", render.Yellow},
	}
}

// PrintAccess writes who gains and loses what. Unless whole, it cuts that short, and names the command whose JSON has it all.
func PrintAccess(out *render.Stream, diff *plan.Diff, command string, whole bool) {
	if slices.ContainsFunc(wordings(), func(w wording) bool { return diff.Count(w.shift) > 0 }) {
		printShifts(out, diff, command, whole)
	} else {
		out.Linef("Nobody gains or loses access.")
	}
	printInactive(out, diff)
}

// printInactive names the users who get a role that they cannot use yet.
func printInactive(out *render.Stream, diff *plan.Diff) {
	assigned := map[string]bool{}
	for _, c := range diff.Changes {
		if c.Kind == plan.KindAssignment && c.Op == plan.Add {
			assigned[c.User] = true
		}
	}
	var inactive []string
	for _, user := range diff.To.State().Users {
		if !user.Active() && assigned[user.Username] {
			inactive = append(inactive, user.Username)
		}
	}
	slices.Sort(inactive)
	if len(inactive) > 0 {
		out.Wrap("", 2, "An inactive user gets their new roles on being made active: "+firstNames(inactive)+".")
	}
}

// most is how many of some things are spelled out.
func most(count, limit int, whole bool) int {
	if whole {
		return count
	}
	return min(count, limit)
}

func printShifts(out *render.Stream, diff *plan.Diff, command string, whole bool) {
	out.Printf("%s\n", out.Paint(render.Bold, "Access:"))
	cut := false
	for _, w := range wordings() {
		cut = printShift(out, diff, w, whole) || cut
	}
	if reasons := reasonsOf(diff); len(reasons) > 0 {
		out.Linef(`  "May" is where an answer cannot be told:`)
		for _, reason := range reasons[:most(len(reasons), mostNames, whole)] {
			out.Wrap("      ", 6, reason)
		}
		cut = cut || !whole && len(reasons) > mostNames
	}
	if cut {
		out.Linef(`  "pulp-rbac %s --format json" lists every question.`, command)
	}
}

// reasonsOf puts first the reasons why someone may gain.
func reasonsOf(diff *plan.Diff) []string {
	reasons := diff.Reasons(plan.MaybeGained)
	for _, reason := range diff.Reasons(plan.MaybeLost) {
		if !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	return reasons
}

// printShift reports whether it left any line out.
func printShift(out *render.Stream, diff *plan.Diff, w wording, whole bool) (cut bool) {
	cohorts := diff.Cohorts(w.shift)
	if len(cohorts) == 0 {
		return false
	}
	site := diff.To
	if w.shift == plan.Lost || w.shift == plan.MaybeLost {
		site = diff.From
	}
	shown := cohorts[:most(len(cohorts), mostCohorts, whole)]
	people, isCommon := populationOf(site.State(), diff.Changes, shown), isCommonIn(diff)
	shared := printShared(out, diff, w, shown)
	for _, cohort := range shown {
		who, plural := people.name(cohort.Callers)
		verb := w.verb(plural)
		head := "  " + render.Safe(who) + " " + out.Paint(w.style, verb)
		lines := summary(site.Catalog(), shared.removeFrom(cohort), func(d audit.Detail) bool { return isCommon(cohort, d) })
		if len(lines) == 0 {
			continue
		}
		if len(lines) == 1 && (out.Width == 0 || len(who+verb+lines[0])+4 <= out.Width) {
			out.Printf("%s %s\n", head, render.Safe(lines[0]))
			continue
		}
		out.Printf("%s\n", head)
		for _, line := range lines[:most(len(lines), mostLines, whole)] {
			out.Wrap("      ", 6, line)
		}
		if !whole && len(lines) > mostLines {
			out.Linef("      … and %d more lines", len(lines)-mostLines)
			cut = true
		}
	}
	if whole || len(cohorts) <= mostCohorts {
		return cut
	}
	var rest []string
	for _, cohort := range cohorts[mostCohorts:] {
		for _, caller := range cohort.Callers {
			rest = append(rest, words.LaterCaller(caller))
		}
	}
	out.Linef("  … and %s %s other things", firstNames(rest), w.verb(len(rest) > 1))
	return true
}

// isCommonIn returns a test for the requests of a cohort that any signed-in user may make on both sides.
// Only a user whose own record changes can gain or lose those, so for others the test is always false.
func isCommonIn(diff *plan.Diff) func(plan.Cohort, audit.Detail) bool {
	changed := map[rbac.Caller]bool{}
	for _, change := range diff.Changes {
		if change.Kind == plan.KindUser {
			changed[rbac.Caller(change.Name)] = true
		}
	}
	commons := audit.CommonsOf(diff.From, diff.To)
	return func(cohort plan.Cohort, d audit.Detail) bool {
		return changed[cohort.Callers[0]] && commons.Has(d)
	}
}

// firstNames lists the first few names, and counts the rest.
func firstNames(names []string) string {
	if len(names) > mostNames {
		names = append(slices.Clone(names[:mostNames-1]), fmt.Sprintf("%d more", len(names)-mostNames+1))
	}
	return vocabulary.List(names)
}
