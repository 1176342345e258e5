package plan_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func TestOnlyANewWayToGainMoreIsNotable(t *testing.T) {
	const (
		repos, images = "repositories/rpm/rpm", "repositories/container/container"
		el9, web      = repos + ":el9", images + ":web"
		guard         = "contentguards/core/rbac:staff"
	)
	type edit func(*rbac.State)
	grant := func(all ...rbac.Assignment) edit {
		return func(s *rbac.State) { s.Assignments = append(s.Assignments, all...) }
	}
	add := func(o rbac.Object) edit { return func(s *rbac.State) { s.Objects = append(s.Objects, o) } }
	policy := func(name, statement string) edit {
		return func(s *rbac.State) {
			s.Policies = append(s.Policies, rbac.Policy{ViewsetName: name, Statements: json.RawMessage("[" + statement + "]")})
		}
	}
	var (
		shares     = grant(rbac.Assignment{User: "sam", Role: "sharer", Object: el9})
		owns       = grant(rbac.Assignment{User: "sam", Role: "rpm.rpmrepository_owner", Object: el9})
		mayJoin    = grant(rbac.Assignment{User: "sam", Role: "core.group_owner", Object: "groups:ops"})
		opsIsAdmin = grant(rbac.Assignment{Group: "ops", Role: "rpm.admin"})
		views      = grant(rbac.Assignment{User: "sam", Role: "rpm.rpmrepository_viewer", Object: el9})
		serves     = grant(rbac.Assignment{User: "sam", Role: "rpm.rpmdistribution_creator"})
		guarded    = add(rbac.Object{Type: "distributions/rpm/rpm", Name: "el9", Repository: el9, ContentGuard: guard})
		open       = add(rbac.Object{Type: "distributions/rpm/rpm", Name: "el9", Repository: el9})
		image      = add(rbac.Object{Type: images, Name: "web"})
		newUser    = edit(func(s *rbac.State) { s.Users = append(s.Users, rbac.User{Username: "zoe", ID: 9}) })
		allShare   = policy(repos, `{"action": ["*"], "principal": "authenticated", "effect": "allow", "condition": "has_model_or_obj_perms:rpm.change_rpmrepository"}`)
		allJoin    = policy("groups/users", `{"action": ["create"], "principal": "authenticated", "effect": "allow"}`)
		ghosts     = policy("remotes/rpm/rpm", `{"action": ["create"], "principal": "group:ghosts", "effect": "allow"}`)
		makesGroup = grant(rbac.Assignment{User: "sam", Role: "core.group_creator"})
		changes    = grant(rbac.Assignment{User: "sam", Role: "changer", Object: el9})
		editsUsers = edit(func(s *rbac.State) {
			s.Authorization = rbac.Authorization{PermissionClass: "pulpcore.app.access_policy.AccessPolicyFromSettings", Policies: []rbac.Policy{
				{ViewsetName: "users", Statements: json.RawMessage(`[{"action": ["partial_update"], "principal": "id:2", "effect": "allow"}]`)},
			}}
		})
	)
	sam := func(action, typ string, objects ...string) []plan.Notable {
		return []plan.Notable{{Kind: plan.NotableEscalation, Users: []string{"sam"}, Action: action, Type: typ, Objects: objects}}
	}
	anyone := func(action, typ string, objects ...string) []plan.Notable {
		return []plan.Notable{{Kind: plan.NotableEscalation, Anyone: true, Action: action, Type: typ, Objects: objects}}
	}
	for name, c := range map[string]struct {
		both, before, after []edit
		want                []plan.Notable
	}{
		"a role that shares":              {after: []edit{shares}, want: sam("add_role", repos, el9)},
		"a plain owner":                   {after: []edit{owns}},
		"an owner who can still share":    {both: []edit{shares}, before: []edit{owns}, want: sam("add_role", repos, el9)},
		"a policy that lets one share":    {both: []edit{changes}, after: []edit{allShare}, want: sam("add_role", repos, el9)},
		"a right to join":                 {both: []edit{opsIsAdmin}, after: []edit{mayJoin}, want: sam("create", "groups/users", "groups:ops")},
		"a joinable group gets a role":    {both: []edit{mayJoin}, after: []edit{opsIsAdmin}, want: sam("create", "groups/users", "groups:ops")},
		"a group with nothing":            {after: []edit{mayJoin}},
		"anyone may join":                 {both: []edit{opsIsAdmin}, after: []edit{allJoin}, want: anyone("create", "groups/users", "groups:ops")},
		"a new user, where anyone joins":  {both: []edit{opsIsAdmin, allJoin, image}, after: []edit{newUser}},
		"a viewer may now distribute":     {both: []edit{guarded, views}, after: []edit{serves}, want: sam("download", repos, el9)},
		"a guard that a viewer can skirt": {both: []edit{views, serves}, before: []edit{open}, after: []edit{guarded}, want: sam("download", repos, el9)},
		"an unserved repository":          {both: []edit{views}, after: []edit{serves}},
		"the first image":                 {after: []edit{image}, want: anyone("partial_update", images, web)},
		"one more image":                  {both: []edit{image}, after: []edit{add(rbac.Object{Type: images, Name: "db"})}},
		"a missing group":                 {both: []edit{makesGroup}, after: []edit{ghosts}, want: sam("create", "remotes/rpm/rpm", "groups:ghosts")},
		"a right to edit users":           {after: []edit{editsUsers}, want: sam("partial_update", "users")},
		"a way that was there":            {both: []edit{shares, guarded, serves}, after: []edit{views}},
	} {
		t.Run(name, func(t *testing.T) {
			build := func(edits []edit) *rbac.State {
				state := &rbac.State{
					Users:  []rbac.User{{Username: "sam", ID: 2}, {Username: "bob", ID: 3}},
					Groups: []rbac.Group{{Name: "ops", ID: 1}},
					Roles: []rbac.Role{
						{Name: "changer", Permissions: []string{"rpm.change_rpmrepository", "rpm.view_rpmrepository"}},
						{Name: "sharer", Permissions: []string{"rpm.manage_roles_rpmrepository", "rpm.view_rpmrepository"}},
					},
					Objects: []rbac.Object{{Type: repos, Name: "el9"}, {Type: rbac.TypeRBACGuards, Name: "staff"}},
				}
				for _, each := range slices.Concat(c.both, edits) {
					each(state)
				}
				return state
			}
			d, err := plan.Compare(t.Context(), build(c.before), build(c.after))
			if err != nil {
				t.Fatal(err)
			}
			got, err := d.Notable()
			if err != nil {
				t.Fatal(err)
			}
			got = slices.DeleteFunc(got, func(n plan.Notable) bool { return n.Kind != plan.NotableEscalation })
			if diff := cmp.Diff(c.want, got, cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}
