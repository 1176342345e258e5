package statefile_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func TestASettingMayBeWrittenInPulpsOwnShape(t *testing.T) {
	for settings, want := range map[string]rbac.Authorization{
		`"permission_class": ["shop.A", "shop.B"]`: {PermissionClass: "shop.A and shop.B"},
		`"permission_class": []`:                   {PermissionClass: "(none)"},
		`"permission_class": ["` + rbac.PoliciesFromSettings + `"], "access_policies": {"groups": {"statements": []}, "tasks": {"creation_hooks": null}}`: {
			PermissionClass: rbac.PoliciesFromSettings,
			Policies: []rbac.Policy{
				{ViewsetName: "groups", Statements: []byte("[]")},
				{ViewsetName: "tasks", Statements: []byte("[{}]"), CreationHooks: []byte("null")},
			},
		},
	} {
		state, err := statefile.Parse([]byte(`{"format": 2, "authorization": {` + settings + `}}`))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, state.Authorization); diff != "" {
			t.Errorf("%s: %s", settings, diff)
		}
	}
}
