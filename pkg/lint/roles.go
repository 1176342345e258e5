package lint

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/policyparts"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

// roleFindings looks at the site's own roles; the locked ones cannot be removed.
func roleFindings(u *usage.Usage) []Finding {
	state, shipped := u.Site.State(), u.Site.Catalog()
	used := map[string]bool{}
	for key := range u.Effects {
		used[key.Role] = true
	}
	for _, name := range policyparts.NamedByHooks(keyRoles, slices.Concat(state.Shipped.Policies, state.Policies)...) {
		used[name] = true
	}
	contents := func(role *rbac.Role) string {
		return strings.Join(set.Sorted(role.Permissions), " ")
	}
	// first has the first role, by name, with each set of permissions.
	first := map[string]string{}
	for _, name := range slices.Backward(shipped.RoleNames()) {
		first[contents(shipped.Role(name))] = name
	}

	var findings []Finding
	for _, role := range slices.SortedFunc(slices.Values(state.Roles), func(a, b rbac.Role) int { return strings.Compare(a.Name, b.Name) }) {
		if !used[role.Name] {
			findings = append(findings, newFinding(unusedRole, "role "+role.Name, "nobody holds it, and no creation hook gives it"))
		}
		// Rules keep one role for each set of jobs, so that a change of policy can tell them apart.
		if role.Derived() {
			continue
		}
		if twin, found := first[contents(&role)]; found {
			findings = append(findings, newFinding(duplicateRole, "role "+role.Name, "it has the same permissions as %s", twin))
		} else {
			first[contents(&role)] = role.Name
		}
	}
	return findings
}
