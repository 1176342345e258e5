package bench

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"testing"

	"pulp-rbac/pkg/rbac"
)

// reviewed has 500 repositories, each with a distribution, and ten users a group. Each group has a role on five
// repositories, each user on ten at random, and one user in fifty a global one. So hardly two users have the same access.
func reviewed(users int) *rbac.State {
	const repositories = 500
	state, random := teams(users), rand.New(rand.NewPCG(3, 3))
	state.Objects, state.Assignments, state.AssignedAt = nil, nil, map[rbac.Assignment]string{}
	for i := range repositories {
		state.Objects = append(state.Objects, rbac.Object{Type: repositoryType, Name: repositoryName(i)},
			rbac.Object{Type: "distributions/rpm/rpm", Name: repositoryName(i), Repository: repositoryRef(i)})
	}
	roles := []string{"rpm.rpmrepository_owner", "rpm.rpmrepository_viewer", "syncer"}
	assign := func(a rbac.Assignment) {
		a.Role = roles[random.IntN(len(roles))]
		state.Assignments = append(state.Assignments, a)
		state.AssignedAt[a] = fmt.Sprintf("2026-%02d-%02dT12:00:00.000000Z", 1+random.IntN(12), 1+random.IntN(28))
	}
	for i := range users {
		for _, repository := range random.Perm(repositories)[:10] {
			assign(rbac.Assignment{User: userName(i), Object: repositoryRef(repository)})
		}
		if i%50 == 0 {
			assign(rbac.Assignment{User: userName(i)})
		}
		if i%2 == 0 {
			assign(rbac.Assignment{Group: groupName(i / 10), Object: repositoryRef(i / 2 % repositories)})
		}
	}
	return state
}

func under(work string, megabytes, most float64) {
	row(work, fmt.Sprintf("%.3g MB", megabytes), "", "", fmt.Sprintf("under %g MB", most), megabytes < most)
}

func BenchmarkOfflineReport(b *testing.B) {
	small, large := saved(b, reviewed(1000)), saved(b, reviewed(10_000))
	on := func(file string, args ...string) command {
		return ours(0, append([]string{"--state", file}, args...)...)
	}
	for _, each := range []struct {
		work string
		args []string
	}{
		{"`report` in HTML", []string{"report", "--format", "html"}},
		{"`matrix` in HTML", []string{"matrix", "repo", "--format", "html"}},
		{"`matrix` in CSV", []string{"matrix", "repo", "--format", "csv"}},
	} {
		c := on(small, each.args...)
		if each.args[len(each.args)-1] == "html" {
			under(each.work+", 1,000 users: the file", float64(len(must(exec.Command(c.args[0], c.args[1:]...).Output())))/1e6, 3)
		}
		peak := peakMegabytes(b, c)
		under(each.work+", 1,000 users: memory", peak, 200)
		memoryShareOf(each.work+", 10,000 users: memory", peakMegabytes(b, on(large, each.args...)), "1,000 users", peak, 12)
	}
	times := medians(b, 3, on(large, "report", "--format", "html"), on(small, "report", "--format", "html"))
	shareOf("`report` in HTML, 10,000 users", times[0], "1,000 users", times[1], 12)
}
