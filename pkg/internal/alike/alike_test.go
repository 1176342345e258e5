package alike_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// withTwins adds users who hold no role, and who each differ from the first in at most one way.
func withTwins(state *rbac.State, dice *rand.Rand) (twins []rbac.User) {
	state.Groups = append(state.Groups, rbac.Group{Name: "empty", ID: 50}, rbac.Group{Name: "favoured", ID: 51})
	twins = []rbac.User{
		{Username: "plain"}, {Username: "same"}, {Username: "staff", IsStaff: true}, {Username: "super", IsSuperuser: true},
		{Username: "off", IsActive: new(false)}, {Username: "member", Groups: []string{"empty"}}, {Username: "favourite", Groups: []string{"favoured"}},
		{Username: "direct"}, {Username: "numbered", ID: 77}, {Username: "hooked"}, {Username: "shop"},
	}
	for i := range twins {
		if twins[i].ID == 0 {
			twins[i].ID = 100 + i
		}
	}
	state.Users = append(state.Users, twins...)
	state.Objects = append(state.Objects, rbac.Object{Type: "pulp_container/namespaces", Name: "shop"})
	if dice.IntN(2) == 0 {
		state.Authorization.DirectPermissions = append(state.Authorization.DirectPermissions, rbac.DirectPermission{User: "direct", Permission: "gem.add_gemremote"})
	}
	principal, _ := json.Marshal([]string{"staff", "id:77", "group:favoured", "admin"}[dice.IntN(4)])
	policy := rbac.Policy{
		ViewsetName:   "remotes/npm/npm",
		Statements:    fmt.Appendf(nil, `[{"action": "list", "principal": %s, "effect": "allow"}, {"action": "create", "principal": "*", "effect": "allow"}]`, principal),
		CreationHooks: json.RawMessage(`[{"function": "add_roles_for_users", "parameters": {"users": "hooked", "roles": "npm.npmremote_owner"}}]`),
	}
	isIt := func(p rbac.Policy) bool { return p.ViewsetName == policy.ViewsetName }
	state.Policies = slices.DeleteFunc(state.Policies, isIt)
	if state.Authorization.PermissionClass == rbac.PoliciesFromSettings {
		state.Authorization.Policies = append(slices.DeleteFunc(state.Authorization.Policies, isIt), policy)
	} else {
		state.Policies = append(state.Policies, policy)
	}
	return twins
}

// answersOf is every decision that a user gets, and what they would hold on a new object of someone else's.
func answersOf(t *testing.T, site *evaluator.Site, user rbac.User, questions []rbac.Question) (answers []string) {
	t.Helper()
	subject, err := site.Subject(rbac.Caller(user.Username))
	if err != nil {
		t.Fatal(err)
	}
	for _, q := range questions {
		if request, err := site.Request(q); err == nil {
			answers = append(answers, fmt.Sprint(q, request.Decide(subject)))
		}
	}
	return append(answers, fmt.Sprint(site.Creation("remotes/npm/npm", subject, false)))
}

func TestUsersWithEqualKeysGetEqualVerdictsUnderEverySetting(t *testing.T) {
	settings := []worlds.Access{"", worlds.Direct, worlds.NoRoles, worlds.CodePolicies, worlds.SettingsPolicies}
	for seed := range uint64(100) {
		world := worlds.New(seed, worlds.Options{Domains: seed%3 == 0, Policies: worlds.Policies(seed % 4), Access: settings[seed%5]})
		questions := append(world.Questions(60),
			rbac.Question{Action: "list", Type: "remotes/npm/npm"},
			rbac.Question{Action: "create", Type: "remotes/gem/gem"},
			rbac.Question{Action: "create", Type: "pulp_container/namespaces", Params: rbac.Params{Name: "shop"}})
		twins := withTwins(world.State, rand.New(rand.NewPCG(seed, 19)))
		site, err := evaluator.New(world.State)
		if err != nil {
			t.Fatal(err)
		}
		users := alike.In(site)
		firstWith := map[string]rbac.User{}
		for _, user := range twins {
			key := users.Key(site, &user)
			first, seen := firstWith[key]
			if !seen {
				firstWith[key] = user
				continue
			}
			want := answersOf(t, site, first, questions)
			for i, got := range answersOf(t, site, user, questions) {
				if got != want[i] {
					t.Fatalf("seed %d: %s and %s have one key, and get\n%s\n%s", seed, first.Username, user.Username, want[i], got)
				}
			}
		}
		for _, name := range []string{"same", "member"} {
			if user := twins[slices.IndexFunc(twins, func(u rbac.User) bool { return u.Username == name })]; users.Key(site, &user) != users.Key(site, &twins[0]) {
				t.Fatalf("seed %d: nothing tells %s from a plain user, and yet the keys differ", seed, name)
			}
		}
	}
}
