package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
)

// stocked has 200 users and that many repositories, with domains off.
func stocked(repositories int) *rbac.State {
	state := hosted(0)
	state.Domains = nil
	for i := range repositories {
		state.Objects = append(state.Objects, rbac.Object{Type: repositoryType, Name: repositoryName(i)})
	}
	return state
}

// write is a command that changes a state file, and the file that it starts from.
type write struct {
	name, file string
	args       []string
}

// timed runs the write on a copy of its file.
func (w write) timed(b *testing.B) time.Duration {
	b.Helper()
	file := written(b, filepath.Base(w.file), must(os.ReadFile(w.file)))
	return ours(0, slices.Concat([]string{"--state", file}, w.args)...).timed(b)
}

// writesOn returns writes that each touch every repository of a site.
func writesOn(b *testing.B, state *rbac.State) []write {
	b.Helper()
	const role = "rpm.rpmrepository_owner"
	everyRepository := "repo:*"
	if len(state.Domains) > 0 {
		everyRepository = "*@repo:*"
	}
	plain := saved(b, state)
	for _, o := range state.Objects {
		state.Assignments = append(state.Assignments, rbac.Assignment{User: userName(0), Role: role, Object: o.Ref().String()})
	}
	owned := saved(b, state)
	rules := written(b, "rules.yaml", fmt.Appendf(nil, `{format: 1, grants: [{group: %s, role: %s, where: "%s"}]}`, groupName(0), role, everyRepository))
	assignment := []string{"--username", userName(0), "--role", role, "--object", everyRepository}
	writes := []write{
		{"`role-assignment add` by pattern", plain, slices.Concat([]string{"user", "role-assignment", "add"}, assignment)},
		{"`role-assignment remove` by pattern", owned, slices.Concat([]string{"user", "role-assignment", "remove"}, assignment)},
		{"`object remove` by pattern", owned, []string{"object", "remove", everyRepository}},
		{"`rules apply`", plain, []string{"rules", "apply", rules, "--yes"}},
	}
	if len(state.Domains) > 0 {
		return writes // The commands of "role" work in one domain.
	}
	share := []string{"rpm", "repository", "role", "add", "--name", "*", "--role", role, "--user", userName(1)}
	return append(writes,
		write{"`role add` by pattern", plain, share},
		write{"`role add` by pattern, as the owner", owned, slices.Concat([]string{"--as", userName(0)}, share)})
}

func compareWrites(b *testing.B, small, large *rbac.State, smallSize, largeSize string) {
	b.Helper()
	few := writesOn(b, small)
	for i, many := range writesOn(b, large) {
		pair := []write{many, few[i]}
		times := mediansOf(3, len(pair), func(which int) time.Duration { return pair[which].timed(b) })
		shareOf(many.name+", "+largeSize, times[0], smallSize, times[1], 12)
	}
}

func BenchmarkOfflineWrites(b *testing.B) {
	compareWrites(b, stocked(500), stocked(5000), "500 repositories", "5,000 repositories")
	compareWrites(b, hosted(100), hosted(1000), "100 domains", "1,000 domains")
}
