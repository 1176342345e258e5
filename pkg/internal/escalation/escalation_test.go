package escalation_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

func TestAWayIsAllowedAndGivesSomething(t *testing.T) {
	const el9 = "repositories/rpm/rpm:el9"
	site, err := evaluator.New(&rbac.State{
		Users:   []rbac.User{{Username: "sharer"}, {Username: "blind"}, {Username: "owner"}, {Username: "joiner"}},
		Groups:  []rbac.Group{{Name: "release"}},
		Roles:   []rbac.Role{{Name: "share", Permissions: []string{"rpm.manage_roles_rpmrepository"}}},
		Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{
			{User: "sharer", Role: "share", Object: el9},
			{User: "sharer", Role: "rpm.rpmrepository_viewer"},
			{User: "blind", Role: "share", Object: el9},
			{User: "owner", Role: "rpm.rpmrepository_owner", Object: el9},
			{User: "joiner", Role: "core.group_owner", Object: "groups:release"},
			{Group: "release", Role: "rpm.rpmrepository_viewer"},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	used, err := usage.Of(site)
	if err != nil {
		t.Fatal(err)
	}
	want := []*escalation.Way{
		{
			Question: rbac.Question{User: "sharer", Action: "add_role", Type: "repositories/rpm/rpm", Object: el9},
			Gain:     escalation.Gain{Permission: "rpm.change_rpmrepository"},
		},
		{
			Question: rbac.Question{User: "joiner", Action: "create", Type: "groups/users", Object: "groups:release"},
			Gain:     escalation.Gain{Permission: "rpm.view_rpmrepository", Role: "rpm.rpmrepository_viewer"},
		},
	}
	if diff := cmp.Diff(want, escalation.NewFinder(site, used).FirstWays()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
