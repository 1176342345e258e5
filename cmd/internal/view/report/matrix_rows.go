package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// mostNamesInRow is how many users, and how many teams, a shared row names.
const mostNamesInRow = 8

// The marks of the text's cells.
const (
	markAllowed = '✓'
	markDenied  = '·'
	markUnknown = '?'
)

// textRow is one or more callers, with a mark for each of a sheet's actions.
type textRow struct {
	label string
	marks []rune
}

func marksOf(decisions []evaluator.Decision) string {
	var marks strings.Builder
	for _, decision := range decisions {
		switch decision.Verdict {
		case rbac.Allow:
			marks.WriteRune(markAllowed)
		case rbac.Deny:
			marks.WriteRune(markDenied)
		default:
			marks.WriteRune(markUnknown)
		}
	}
	return marks.String()
}

// rowForEach gives each caller a row of their own.
func (m *Matrix) rowForEach(s *sheet) (rows []textRow) {
	for caller, decisions := range m.rows(s) {
		rows = append(rows, textRow{names.DescribeCaller(caller), []rune(marksOf(decisions))})
	}
	return rows
}

// sharedRows gives users with equal marks one row, those who may do most first, and counts the users who may do nothing.
// Those who may do just what a user with no role may are "anyone signed in".
func (m *Matrix) sharedRows(s *sheet, teamSizes map[string]int) (rows []textRow, leftOut int) {
	newUser := m.site.Imagine(rbac.User{Username: rbac.NewName})
	decisions := make([]evaluator.Decision, len(s.requests))
	for i, request := range s.requests {
		decisions[i] = request.Decide(newUser)
	}
	anyone := marksOf(decisions)
	nothing := strings.Repeat(string(markDenied), len(s.actions))

	var notUsers []textRow
	byMarks := map[string][]*rbac.User{}
	for _, outcome := range m.callers.Ask(s.requests) {
		marks := marksOf(outcome.Decisions)
		for _, caller := range outcome.Callers {
			name := m.callers.Names[caller]
			user := m.callers.Subjects[caller].User()
			switch {
			case name == rbac.Anonymous || name == rbac.Unstored:
				notUsers = append(notUsers, textRow{names.DescribeCaller(name), []rune(marks)})
			case marks == nothing && (anyone == nothing || !user.Active()):
				// An active user who is denied what anyone may do keeps a row, or "anyone" would seem to cover them.
				leftOut++
			case marks != anyone || !user.Active():
				byMarks[marks] = append(byMarks[marks], user)
			}
		}
	}

	anyoneLabel := "anyone signed in"
	for marks, users := range byMarks {
		rows = append(rows, textRow{labelOf(users, teamSizes), []rune(marks)})
		if lacksAny([]rune(marks), []rune(anyone)) {
			anyoneLabel = "anyone else signed in"
		}
	}
	slices.SortFunc(rows, func(a, b textRow) int { return cmp.Or(b.allowed()-a.allowed(), strings.Compare(a.label, b.label)) })
	if anyone != nothing {
		rows = append(rows, textRow{anyoneLabel, []rune(anyone)})
	}
	return append(rows, notUsers...), leftOut
}

func (r textRow) allowed() int { return strings.Count(string(r.marks), string(markAllowed)) }

// lacksAny reports whether a row is denied, or may be denied, something that another is not.
func lacksAny(marks, other []rune) bool {
	for i, mark := range marks {
		if mark != markAllowed && other[i] != markDenied && mark != other[i] {
			return true
		}
	}
	return false
}

// activeMembers counts them for each team.
func activeMembers(site *evaluator.Site) map[string]int {
	sizes := map[string]int{}
	for _, user := range site.State().Users {
		if user.Active() {
			for _, team := range user.Groups {
				sizes[team]++
			}
		}
	}
	return sizes
}

// labelOf names some users. A team stands for its active members where there are several, and all are among the users.
func labelOf(users []*rbac.User, teamSizes map[string]int) string {
	unnamed := map[string]bool{}
	members := map[string][]string{}
	for _, user := range users {
		unnamed[user.Username] = true
		if user.Active() {
			for _, team := range user.Groups {
				members[team] = append(members[team], user.Username)
			}
		}
	}
	largestFirst := func(a, b string) int { return cmp.Or(len(members[b])-len(members[a]), strings.Compare(a, b)) }
	var teams []string
	for _, team := range slices.SortedFunc(maps.Keys(members), largestFirst) {
		isWhole := len(members[team]) == teamSizes[team] && teamSizes[team] > 1
		if isWhole && slices.ContainsFunc(members[team], func(name string) bool { return unnamed[name] }) {
			teams = append(teams, team)
			for _, name := range members[team] {
				delete(unnamed, name)
			}
		}
	}

	var parts []string
	if len(unnamed) > 0 {
		parts = append(parts, words.FirstNames(slices.Sorted(maps.Keys(unnamed)), mostNamesInRow))
	}
	if len(teams) == 1 {
		parts = append(parts, "team "+teams[0])
	} else if len(teams) > 1 {
		parts = append(parts, "teams "+words.FirstNames(teams, mostNamesInRow))
	}
	return strings.Join(parts, "; ")
}
