package bench

import (
	"fmt"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
)

// hosted has 200 users, and one repository and one rpm.admin in each domain.
func hosted(domains int) *rbac.State {
	const users = 200
	state := &rbac.State{Format: 1, Domains: []string{rbac.DefaultDomain}, Groups: []rbac.Group{{Name: groupName(0), ID: 1}}}
	for i := range users {
		state.Users = append(state.Users, rbac.User{Username: userName(i), ID: i + 2})
	}
	state.Users[0].Groups = []string{groupName(0)}
	for i := range domains {
		name := fmt.Sprintf("tenant%04d", i)
		state.Domains = append(state.Domains, name)
		state.Objects = append(state.Objects, rbac.Object{Type: repositoryType, Domain: name, Name: repositoryName(0)})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: userName(i % users), Role: "rpm.admin", Domain: name})
	}
	return state
}

// work is a command, and its name in the table.
type work struct {
	name string
	command
}

func onDomains(b *testing.B, domains int) []work {
	b.Helper()
	state := hosted(domains)
	site := saved(b, state)
	state.Assignments = append(state.Assignments, rbac.Assignment{User: userName(1), Role: "rpm.viewer"})
	granted := saved(b, state)
	state = hosted(domains)
	state.Catalog = "pulpcore-3.105.25"
	older := saved(b, state)
	rules := written(b, "rules.yaml", fmt.Appendf(nil, `{format: 1, grants: [{group: %s, role: rpm.rpmrepository_viewer, where: "*@repo:*"}]}`, groupName(0)))
	return []work{
		{"`what-can`", ours(0, "--state", site, "what-can", userName(1))},
		{"`report`", ours(0, "--state", site, "report")},
		{"`matrix repo`", ours(0, "--state", site, "matrix", "repo")},
		{"`rules plan` of a grant on `*@repo:*`", ours(3, "--state", site, "rules", "plan", rules)},
		{"`state diff` after a global grant", ours(3, "state", "diff", site, granted)},
		{"`state diff --pulp`", ours(3, "state", "diff", older, "--pulp", "3.123")},
	}
}

func BenchmarkOfflineDomains(b *testing.B) {
	few := onDomains(b, 100)
	for i, many := range onDomains(b, 1000) {
		// An earlier build may not fit in memory here, so it is never tried.
		pair := []command{many.command, few[i].command}
		times := mediansOf(3, len(pair), func(which int) time.Duration { return pair[which].timed(b) })
		shareOf(many.name+", 1,000 domains", times[0], "100 domains", times[1], 12)
		under(many.name+", 1,000 domains: memory", peakMegabytes(b, many.command), 500)
	}
}
