// Package manage has the commands that read and change users, groups, roles, policies and content guards.
package manage

import "pulp-rbac/cmd/internal/cli/frame"

// Commands lists the top-level commands of this family.
func Commands() []frame.Entry {
	return []frame.Entry{
		{Name: "access-policy", Build: newAccessPolicy},
		{Name: "content-guard", Build: newContentGuard},
		{Name: "group", Build: newGroup},
		{Name: "permission", Build: newPermission},
		{Name: "role", Build: newRole},
		{Name: "user", Build: newUser},
	}
}
