package rules

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// This file names, makes and removes the roles that "may" stands for.

const longestRoleName = 128

// roleStem depends on nothing but what the file says, so that a role keeps its name when a policy changes its permissions.
func roleStem(endpoint string, jobs []string, chunked bool) string {
	const longestPlace = 40
	if chunked {
		jobs = append(slices.Clip(jobs), "chunked")
	}
	stem := rbac.DerivedRolePrefix + strings.Join(jobs, "-") + "." + dotted(endpoint)
	if len(stem) > longestRoleName-longestPlace {
		sum := sha256.Sum256([]byte(stem))
		return fmt.Sprintf("%s%x.%s", rbac.DerivedRolePrefix, sum[:6], dotted(endpoint))
	}
	return stem
}

// dotted turns "repositories/file/file" into "repositories.file".
func dotted(typ string) string { return strings.Join(slices.Compact(strings.Split(typ, "/")), ".") }

// giveDerived assigns a derived role. Parts that come to the same place share one role.
func (j *jobGrant) giveDerived(name string, permissions []string, at rbac.Assignment, source *Source) error {
	role, known := j.derived[name]
	if existing := j.draft.Role(name); !known && existing != nil {
		isDeclared := slices.ContainsFunc(j.roles, func(r declaredRole) bool { return r.name.text == name })
		if !existing.Derived() || isDeclared {
			return j.grant.jobs[0].faultf("the role for these jobs is called %q, and a role of your own has that name; rename or remove it", name)
		}
	}
	for _, permission := range permissions {
		if !slices.Contains(role.Permissions, permission) {
			role.Permissions = append(role.Permissions, permission)
		}
	}
	j.derived[name] = role
	at.Role = name
	return j.give(j.grant, at, source)
}

// settleDerivedRoles adds the derived roles, and removes those that nobody holds any more.
// One that is still held stays, since it may come from another file about the same site.
func (e *expansion) settleDerivedRoles() {
	roles := e.State.Roles
	index := positions(e.State.Roles, roleName)
	for _, name := range slices.Sorted(maps.Keys(e.derived)) {
		if _, exists := index[name]; !exists {
			index[name] = len(roles)
			roles = append(roles, rbac.Role{Name: name, Description: rbac.DerivedRoleDescription})
		}
		roles[index[name]].Permissions = slices.Sorted(slices.Values(e.derived[name].Permissions))
	}
	unused := map[string]bool{}
	for _, r := range roles {
		if _, derived := e.derived[r.Name]; r.Derived() && !derived && !e.namedRoles[r.Name] {
			unused[r.Name] = true
		}
	}
	for _, name := range lint.MentionsOf(e.State.Policies...).Roles {
		delete(unused, name)
	}
	for i := 0; i < len(e.State.Assignments) && len(unused) > 0; i++ {
		delete(unused, e.State.Assignments[i].Role)
	}
	e.State.Roles = slices.DeleteFunc(roles, func(r rbac.Role) bool { return unused[r.Name] })
	e.warnOfWiderReach()
}
