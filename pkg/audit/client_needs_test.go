package audit_test

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

func fixJob(t *testing.T, site *evaluator.Site, q rbac.Question) (audit.Fix, []audit.ClientNeed) {
	t.Helper()
	request, err := site.Request(q)
	if err != nil {
		t.Fatal(err)
	}
	subject, err := site.Subject(q.User)
	if err != nil {
		t.Fatal(err)
	}
	return audit.FixJob(site, request, subject)
}

func TestAfterAllOfAJobsFixesNoRoleIsLeftToAskFor(t *testing.T) {
	met := 0
	eachWorld(t, 16, func(t *testing.T, world *worlds.World, site *evaluator.Site) {
		for _, q := range world.Questions(60) {
			fix, needs := fixJob(t, site, q)
			parts := fix.Parts
			for _, need := range needs {
				parts, met = slices.Concat(parts, need.Advice.Parts), met+min(1, len(need.Advice.Parts))
			}
			if len(parts) == 0 {
				continue
			}
			var roles []rbac.Role
			var assignments []rbac.Assignment
			for _, part := range parts {
				if part.CustomRole != "" {
					part.Role, roles = part.CustomRole, append(roles, rbac.Role{Name: part.CustomRole, Permissions: part.Needed})
				}
				assignments = append(assignments, part.Assignment)
			}
			fix, needs = fixJob(t, withMore(t, site.State(), roles, assignments), q)
			if len(fix.Parts) > 0 || slices.ContainsFunc(needs, func(n audit.ClientNeed) bool { return len(n.Advice.Parts) > 0 }) {
				t.Errorf("%+v: after %+v, there are still %+v and %+v", q, parts, fix, needs)
			}
		}
	})
	if met < 10 {
		t.Errorf("only %d needs had a fix", met)
	}
}
