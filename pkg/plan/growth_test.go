package plan_test

import (
	"fmt"
	"runtime"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// teamsOn returns a site with that many distributions, and the same with a user, a group, a role and a guard for each.
func teamsOn(count int) (bare, withTeams *rbac.State) {
	bare, withTeams = rpmSite(""), rpmSite("")
	for i := range count {
		name := fmt.Sprint("team", i)
		distribution := rbac.Object{Type: "distributions/rpm/rpm", Name: name}
		guard := rbac.Object{Type: rbac.TypeRBACGuards, Name: name}
		bare.Objects = append(bare.Objects, distribution)
		distribution.ContentGuard = guard.Ref().String()
		withTeams.Objects = append(withTeams.Objects, distribution, guard)
		withTeams.Users = append(withTeams.Users, rbac.User{Username: name, Groups: []string{name}})
		withTeams.Groups = append(withTeams.Groups, rbac.Group{Name: name})
		withTeams.Roles = append(withTeams.Roles, rbac.Role{Name: name, Permissions: []string{"core.download_rbaccontentguard"}})
		withTeams.Assignments = append(withTeams.Assignments, rbac.Assignment{Group: name, Role: name, Object: guard.Ref().String()})
	}
	return copyOf(bare), copyOf(withTeams)
}

// Memory stands in for time, which a test cannot measure: every pass over the state allocates.
func TestAStepOfAPushAllocatesNoMoreOnALargerSite(t *testing.T) {
	for _, removes := range []bool{false, true} {
		bytesPerStep := func(size int) uint64 {
			server, file := teamsOn(size)
			if removes {
				server, file = file, server
			}
			push := must(plan.NewPush(t.Context(), server, file, plan.PushOptions{Caller: rbac.Admin, Prune: true, Guards: true}))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			end := must(local.Edited(server, local.Options{}, func(b backend.Backend) error { return push.Apply(t.Context(), b, nil).Err() }))
			runtime.ReadMemStats(&after)
			if left := must(plan.Changes(end, push.Diff.To.State())); len(left) > 0 || len(push.Steps) < 3*size {
				t.Fatalf("%d steps leave %v", len(push.Steps), described(left))
			}
			return (after.TotalAlloc - before.TotalAlloc) / uint64(len(push.Steps))
		}
		small := bytesPerStep(30)
		if large := bytesPerStep(300); large > small*5/4 {
			t.Errorf("removes %t: %d bytes a step for 30 teams, and %d for 300", removes, small, large)
		}
	}
}
