// Package peopletext has the text of "user offboard", "user compare" and "role compare".
package peopletext

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/people"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// mostNames is how many names a line has, unless all are to be shown.
const mostNames = 6

func limit(all bool) int {
	if all {
		return 0
	}
	return mostNames
}

// PrintOffboarding writes the plan: its steps in order, what deserves a second look, and what remains.
func PrintOffboarding(out *render.Stream, o *people.Offboarding, effect difftext.Comparison) error {
	if len(effect.Changes) > 0 {
		out.Heading("Offboard " + o.User)
		out.Entries(stepsOf(o, effect))
		out.Linef("")
		if err := printEffect(out, effect); err != nil {
			return err
		}
	}
	lines := remainderLines(o, limit(effect.All))
	leavesGroups := slices.ContainsFunc(effect.Changes, func(c plan.Change) bool { return c.Kind == plan.KindMembership })
	knowsSignIn := slices.ContainsFunc(o.Remains, func(r people.Remainder) bool { return r.Kind == people.RemainsSignIn })
	if leavesGroups && !knowsSignIn { // The API does not show how people sign in.
		lines = append(lines, "Any account of theirs in a directory such as LDAP, from which a sign-in may fill the groups again.")
	}
	out.Heading("What remains")
	for _, line := range lines {
		out.Wrap("  - ", 4, line)
	}
	out.Linef("")
	return nil
}

func stepsOf(o *people.Offboarding, effect difftext.Comparison) (steps []render.Entry) {
	most := limit(effect.All)
	namer := words.NamerIn(effect.From)
	if len(o.HandedOver) > 0 {
		heir := strings.Replace(o.To, names.GroupPrefix, "group ", 1)
		summary := vocabulary.Count(len(o.OnlyOwned), "object") + " that only " + o.User + " owns, to " + heir + ":"
		steps = append(steps, render.Entry{Name: "Hand over", Lines: append([]string{summary}, objectLines(namer, o.OnlyOwned, most)...)})
	}
	var groups []string
	var roles []rbac.Assignment
	for _, c := range effect.Changes {
		switch {
		case c.Kind == plan.KindUser:
			steps = append(steps, render.Entry{Name: "Deactivate", Lines: []string{o.User + ", who can then no longer sign in"}})
		case c.Kind == plan.KindMembership:
			groups = append(groups, c.Group)
		case c.Kind == plan.KindAssignment && c.Op == plan.Remove:
			roles = append(roles, c.Assignment())
		}
	}
	if len(groups) > 0 {
		steps = append(steps, render.Entry{Name: "Remove from", Lines: []string{words.Agree(len(groups), "group ", "groups ") + words.FirstNames(groups, most)}})
	}
	if len(roles) > 0 {
		steps = append(steps, render.Entry{Name: "Take away", Lines: roleLines(namer, roles, most)})
	}
	return steps
}

// printEffect leaves out who gains and loses, which the steps have said, unless all is to be shown.
func printEffect(out *render.Stream, effect difftext.Comparison) error {
	if effect.All {
		defer out.Linef("")
		return effect.Print(out)
	}
	if effect.Replay != nil {
		out.Heading(activitytext.TitleReplay)
		effect.Replay.Print(out)
		out.Linef("")
	}
	notable, err := effect.Notable()
	if len(notable) > 0 {
		out.Heading(difftext.TitleNotable)
		effect.PrintNotable(out, notable)
		out.Linef("")
	}
	return err
}

func remainderLines(o *people.Offboarding, most int) (lines []string) {
	for ofKind := range words.Runs(o.Remains, func(r people.Remainder) string { return string(r.Kind) }) {
		named := make([]string, len(ofKind))
		for i, r := range ofKind {
			named[i] = r.Name
		}
		lines = append(lines, remainderText(ofKind[0].Kind, o.User, words.FirstNames(named, most)))
	}
	return append(lines, "The account and its roles on tasks, which record who ran them.")
}

func remainderText(kind people.RemainderKind, user, named string) string {
	switch kind {
	case people.RemainsSignIn:
		return "A sign-in can give " + user + " groups, roles or flags again (" + named + "). Close their account at its source too."
	case people.RemainsSuperuser:
		return "The superuser flag, which Pulp's API cannot clear. If " + user + " is made active again, they may do everything."
	case people.RemainsStaff:
		return `The staff flag, which "user update --no-staff" clears.`
	case people.RemainsPermission:
		return "Permissions in Django's own tables, which Pulp's API cannot remove: " + named + "."
	case people.RemainsHook:
		return "Creation hooks that go on giving " + user + " roles on new objects, in the policy of " + named + "."
	case people.RemainsStatement:
		return "Statements that name the id of " + user + ", in the policy of " + named + "."
	default:
		return "Groups with no active member, which keep their roles: " + named + "."
	}
}

// PrintOnlyOwned lists the objects that need an heir.
func PrintOnlyOwned(out *render.Stream, o *people.Offboarding, all bool) {
	out.Heading("Only " + o.User + " owns")
	var named, unnamed []string
	for _, ref := range o.OnlyOwned {
		if all || words.HasName(ref) {
			named = append(named, ref)
		} else {
			unnamed = append(unnamed, ref)
		}
	}
	namer := words.NamerOf(o.OnlyOwned)
	for _, line := range append(objectLines(namer, named, 0), objectLines(namer, unnamed, mostNames)...) {
		out.Wrap("  ", 4, line)
	}
}
