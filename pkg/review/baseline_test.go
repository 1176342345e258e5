package review_test

import (
	"encoding/json"
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// A review lists what a user may do beyond a baseline that lacks their roles. Whatever else allows them something must
// keep them out of that baseline, or their row would be empty.
func TestAUserWhoNeedsNoRoleIsListedAllTheSame(t *testing.T) {
	const remotes = "remotes/rpm/rpm"
	openTo := func(principal string) []rbac.Policy {
		statements := `[{"action": "create", "principal": "` + principal + `", "effect": "allow"}]`
		return []rbac.Policy{{ViewsetName: remotes, Statements: json.RawMessage(statements)}}
	}
	direct := rbac.Authorization{DirectPermissions: []rbac.DirectPermission{{User: "bob", Permission: "rpm.add_rpmremote"}}}
	for name, state := range map[string]*rbac.State{
		"as staff":               {Format: 1, Policies: openTo("staff")},
		"by their id":            {Format: 1, Policies: openTo("id:2")},
		"by a direct permission": {Format: 2, Authorization: direct},
	} {
		t.Run(name, func(t *testing.T) {
			state.Users = []rbac.User{{Username: "bob", ID: 2, IsStaff: true}, {Username: "carol", ID: 3}}
			var creators []string
			for _, row := range newReviewedSite(t, state).review(nil).Users {
				if slices.ContainsFunc(row.Abilities, func(a review.Ability) bool {
					return slices.Contains(a.Types, remotes) && slices.Contains(a.Actions, "create")
				}) {
					creators = append(creators, row.Users...)
				}
			}
			if !slices.Equal(creators, []string{"bob"}) {
				t.Errorf("%v may create remotes, want bob alone", creators)
			}
		})
	}
}
