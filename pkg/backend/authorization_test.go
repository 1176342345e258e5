package backend_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

func TestSettingsFromElsewhereKeepOnlyWhatTheStateHasNamesFor(t *testing.T) {
	state := &rbac.State{Format: 1, Users: []rbac.User{{Username: "bob"}}, Groups: []rbac.Group{{Name: "ops"}}}
	want := rbac.Authorization{
		PermissionClass: rbac.PoliciesFromSettings,
		Policies:        []rbac.Policy{{ViewsetName: "groups"}},
		DirectPermissions: []rbac.DirectPermission{
			{User: "bob", Permission: "core.view_group"}, {User: "admin", Permission: "core.view_group"}, {Group: "ops", Permission: "core.view_group"},
		},
	}
	given := want
	given.Policies = append([]rbac.Policy{{ViewsetName: "no/such"}}, want.Policies...)
	given.DirectPermissions = append([]rbac.DirectPermission{
		{User: "eve", Permission: "core.view_group"}, {Group: "dev", Permission: "core.view_group"}, {User: "bob", Permission: "core.no_such"},
	}, want.DirectPermissions...)
	next, err := backend.WithAuthorization(state, given)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, next.Authorization); diff != "" || !state.Authorization.IsDefault() {
		t.Errorf("%s\nthe state that was given has %+v", diff, state.Authorization)
	}
}
