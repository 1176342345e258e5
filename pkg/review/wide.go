package review

import (
	"slices"

	"pulp-rbac/pkg/internal/permissions"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// WideRole is a global or domain role by which a group, or an active user who is no superuser, can change others' objects.
type WideRole struct {
	rbac.Assignment
	Since string `json:"since,omitempty"`
	// Command removes it.
	Command string `json:"command"`
}

func (r *reviewer) wideRoles() []WideRole {
	all := []WideRole{}
	changes := func(permission string) bool {
		return !permissions.Reads(permission) && !permissions.Creates(permission)
	}
	for _, a := range r.state.Assignments {
		if a.Object != "" || r.state.Authorization.NoRoleBackend {
			continue
		}
		user := r.users[rbac.Caller(a.User)]
		if (user == nil || isReviewed(user)) && slices.ContainsFunc(r.usage.EffectOf(&a).Counted, changes) {
			all = append(all, WideRole{Assignment: a, Since: day(r.state.AssignedAt[a]), Command: r.Command(Removal{Assignment: a})})
		}
	}
	slices.SortFunc(all, func(a, b WideRole) int { return set.CompareAssignments(a.Assignment, b.Assignment) })
	return all
}
