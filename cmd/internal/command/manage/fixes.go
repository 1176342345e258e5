package manage

import (
	"slices"

	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/people"
	"pulp-rbac/pkg/rbac"
)

// This file says what the commands in a result would change, so that --rules can check them.

// Fixes returns the new roles, together with what they make needless.
func (s activitySuggestion) Fixes() []answers.Fix {
	fixes := s.Suggestion.Fixes()
	fixes[0].Remove = (&activitytext.Grants{Grants: s.GiveUp}).Fixes()[0].Remove
	return fixes
}

// Fixes returns what would make B like A.
func (c userComparison) Fixes() []answers.Fix {
	fix := answers.Fix{Name: "some of these commands", User: c.B, Add: heldBy(c.B, &c.OnlyA), Remove: heldBy(c.B, &c.OnlyB)}
	flagOfA := func(flag string) *bool {
		if !slices.Contains(slices.Concat(c.OnlyA.Flags, c.OnlyB.Flags), flag) {
			return nil
		}
		return new(slices.Contains(c.OnlyA.Flags, flag))
	}
	fix.Active = flagOfA(people.FlagActive)
	fix.Staff = flagOfA(people.FlagStaff)
	return []answers.Fix{fix}
}

// heldBy returns some groups and roles as those of a user.
func heldBy(username string, extra *people.Extra) (all []rbac.Assignment) {
	for _, group := range extra.Groups {
		all = append(all, rbac.Assignment{User: username, Group: group.Name})
	}
	for _, role := range extra.Roles {
		role.User = username
		all = append(all, role.Assignment)
	}
	return all
}
