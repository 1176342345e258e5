package worlds

import (
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Access is a way in which a site departs from Pulp's default. The values are those of the lab's LAB_ACCESS.
type Access string

const (
	// Direct gives some permissions with no role.
	Direct Access = "direct"
	// NoRoles turns the role backend off. It has direct permissions too, or only superusers would be allowed much.
	NoRoles Access = "no-roles"
	// CodePolicies ignores the stored policies.
	CodePolicies Access = "code-policies"
	// SettingsPolicies ignores them too, and puts others in the settings.
	SettingsPolicies Access = "settings-policies"
)

func (w *World) authorize(access Access) {
	a := &w.State.Authorization
	switch access {
	case Direct, NoRoles:
		a.NoRoleBackend = access == NoRoles
		w.addDirectPermissions()
	case CodePolicies:
		a.PermissionClass = rbac.PoliciesFromCode
	case SettingsPolicies:
		a.PermissionClass = rbac.PoliciesFromSettings
		for _, name := range sortedSet(slices.Concat(w.Endpoints, w.governing)) {
			// The lab's content app, which runs the guard's policy, does not get a world's settings.
			if name != typeRBACGuard && w.percent(60) {
				a.Policies = append(a.Policies, w.editedPolicy(name))
			}
		}
	}
	if !a.IsDefault() {
		w.State.Format = 2
	}
}

func (w *World) addDirectPermissions() {
	a := &w.State.Authorization
	for _, permission := range sortedSet(slices.Clone(w.permissions)) {
		for _, user := range some(w.dice, w.State.Users, w.IntN(3)) {
			a.DirectPermissions = append(a.DirectPermissions, rbac.DirectPermission{User: user.Username, Permission: permission})
		}
		if w.percent(25) {
			a.DirectPermissions = append(a.DirectPermissions, rbac.DirectPermission{Group: pick(w.dice, w.State.Groups).Name, Permission: permission})
		}
	}
}
