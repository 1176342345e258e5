package plan_test

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func TestAPreviewFindsWhatIsImpossibleAndNothingThatOnlyItsSmallCopyLacks(t *testing.T) {
	server := rpmSite("@ops bob@ops eve see:view bob=see")
	// A copy without eve or ops could create no group.
	server.Policies = []rbac.Policy{{ViewsetName: rbac.TypeGroups, CreationHooks: []byte(`[
		{"function": "add_roles_for_users", "parameters": {"roles": "core.group_viewer", "users": "eve"}},
		{"function": "add_roles_for_groups", "parameters": {"roles": "core.group_viewer", "groups": "ops"}}]`)}}
	wanted := copyOf(server)
	wanted.Groups = append(wanted.Groups, rbac.Group{Name: "dev", ID: 9})
	wanted.Users = append(wanted.Users, rbac.User{Username: "jack", ID: 9, Email: "no address"})
	wanted.Assignments = append(wanted.Assignments, rbac.Assignment{User: "eve", Role: "see"})

	preview := must(plan.Preview(t.Context(), server, wanted, asAdmin(true)))
	if len(preview.Impossible) != 1 || preview.Impossible[0].Name != "jack" || len(preview.Diff.Changes) != 3 {
		t.Errorf("of %v, these are impossible: %v", described(preview.Diff.Changes), obstacles(preview.Impossible))
	}
}

func TestAnObjectThatComesOrGoesDoesNotOvertakeAPlan(t *testing.T) {
	now := rpmSite("bob eve")
	now.Objects[0].Name = "el10"
	changes := must(plan.Overtaken(rpmSite("bob"), now))
	if !slices.EqualFunc(changes, []string{"eve"}, func(c plan.Change, name string) bool { return c.Name == name }) {
		t.Error(described(changes))
	}
}
