package people

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// RemainderKind is a kind of thing that outlasts an offboarding.
type RemainderKind string

// The kinds, from the most serious. The comments say what [Remainder.Name] is.
const (
	// RemainsSignIn is a setting by which a sign-in gives groups, roles or flags back.
	RemainsSignIn RemainderKind = "sign_in"
	// RemainsSuperuser has no name. Pulp's API cannot clear that flag.
	RemainsSuperuser RemainderKind = "superuser"
	// RemainsStaff has no name.
	RemainsStaff RemainderKind = "staff"
	// RemainsPermission is a permission in Django's own tables.
	RemainsPermission RemainderKind = "direct_permission"
	// RemainsHook is a policy whose creation hooks give the user roles.
	RemainsHook RemainderKind = "hook"
	// RemainsStatement is a policy with a statement that names the user's id.
	RemainsStatement RemainderKind = "statement"
	// RemainsEmptyGroup is a group that is left with no active member.
	RemainsEmptyGroup RemainderKind = "empty_group"
)

// Remainder is one thing that outlasts an offboarding.
type Remainder struct {
	Kind RemainderKind `json:"kind"`
	Name string        `json:"name,omitempty"`
}

func remaindersOf(site *evaluator.Site, leaver *rbac.User) []Remainder {
	remains := []Remainder{}
	add := func(kind RemainderKind, names ...string) {
		for _, name := range names {
			remains = append(remains, Remainder{kind, name})
		}
	}
	for _, setting := range slices.Sorted(maps.Keys(site.State().Authorization.Other)) {
		if evaluator.RewritesUsers(setting) {
			add(RemainsSignIn, setting)
		}
	}
	if leaver.IsSuperuser {
		add(RemainsSuperuser, "")
	}
	if leaver.IsStaff {
		add(RemainsStaff, "")
	}
	add(RemainsPermission, directPermissionsOf(site.State(), leaver)...)
	hooks, statements := policiesNaming(site, leaver)
	add(RemainsHook, hooks...)
	add(RemainsStatement, statements...)
	add(RemainsEmptyGroup, groupsLeftEmpty(site.State(), leaver)...)
	return remains
}

// policiesNaming returns the policies in force whose hooks name a user, and those whose statements do.
func policiesNaming(site *evaluator.Site, user *rbac.User) (hooks, statements []string) {
	state := site.State()
	var edited []string // A policy that Pulp ships names no user.
	for _, policy := range slices.Concat(state.Policies, state.Authorization.Policies, state.Shipped.Policies) {
		edited = append(edited, policy.ViewsetName)
	}
	for _, name := range set.Sorted(edited) {
		policy, _ := site.PolicyInForce(name) // One that is not in force names nobody.
		named := lint.MentionsOf(policy)
		if slices.Contains(named.Users, user.Username) {
			hooks = append(hooks, name)
		}
		if slices.Contains(named.UserIDs, user.ID) {
			statements = append(statements, name)
		}
	}
	return hooks, statements
}
