package lint_test

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"pulp-rbac/pkg/rbac"
)

// BenchmarkCheck lints 100,000 users with a million assignments, a fifth of them of one custom role.
func BenchmarkCheck(b *testing.B) {
	for name, permissions := range map[string][]string{
		"usual":             {"rpm.sync_rpmrepository", "rpm.view_rpmrepository"},
		"everyone climbs":   {"rpm.manage_roles_rpmrepository", "rpm.view_rpmrepository"},
		"everyone is close": {"rpm.manage_roles_rpmrepository"},
	} {
		b.Run(name, func(b *testing.B) {
			state := crowd(1, 100_000, 1000, 20_000, 9, permissions)
			for b.Loop() {
				check(b, state)
			}
		})
	}
}

// crowd gives each user that many roles on random repositories, and each group more.
func crowd(seed uint64, users, groups, repositories, each int, custom []string) *rbac.State {
	random := rand.New(rand.NewPCG(seed, 1))
	roles := []string{"custom", "rpm.rpmrepository_owner", "rpm.rpmrepository_viewer", "rpm.rpmrepository_creator", "rpm.viewer"}
	state := &rbac.State{Roles: []rbac.Role{{Name: "custom", Permissions: custom}}}
	refs := make([]string, repositories)
	for i := range refs {
		state.Objects = append(state.Objects, rbac.Object{Type: "repositories/rpm/rpm", Name: "r" + strconv.Itoa(i)})
		refs[i] = state.Objects[i].Ref().String()
	}
	assign := func(count int, a rbac.Assignment) {
		for range count {
			a.Role, a.Object = roles[random.IntN(len(roles))], refs[random.IntN(len(refs))]
			state.Assignments = append(state.Assignments, a)
		}
	}
	for i := range groups {
		state.Groups = append(state.Groups, rbac.Group{Name: "g" + strconv.Itoa(i), ID: i + 1})
		assign(each*(each+2), rbac.Assignment{Group: state.Groups[i].Name})
	}
	for i := range users {
		member := []string{state.Groups[i%groups].Name, state.Groups[random.IntN(groups)].Name}
		state.Users = append(state.Users, rbac.User{Username: "u" + strconv.Itoa(i), ID: i + 2, Groups: member})
		assign(each, rbac.Assignment{User: state.Users[i].Username})
	}
	return state
}
