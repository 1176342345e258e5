package peopletext

import (
	"slices"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/rbac"
)

// Fixes returns what the command would change, so that --rules can check it.
func (c RoleComparison) Fixes() []answers.Fix {
	if len(c.Commands) == 0 {
		return nil
	}
	return []answers.Fix{{Name: "this command", Roles: []rbac.Role{{Name: c.B, Permissions: slices.Concat(c.Both, c.OnlyA)}}}}
}
