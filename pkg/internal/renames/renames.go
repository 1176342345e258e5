// Package renames gives the groups of a state other names.
package renames

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Groups maps old names to new ones. No name is in it twice.
type Groups map[string]string

// Pending returns the renames whose old name a state has, and whose new name it lacks.
func (g Groups) Pending(state *rbac.State) Groups {
	if len(g) == 0 {
		return nil
	}
	has := namesIn(state)
	pending := maps.Clone(g)
	maps.DeleteFunc(pending, func(old, renamed string) bool { return !has[old] || has[renamed] })
	return pending
}

// Between returns the renames that are pending in one state and made in the other.
func (g Groups) Between(from, to *rbac.State) Groups {
	between := g.Pending(from)
	if len(between) > 0 {
		has := namesIn(to)
		maps.DeleteFunc(between, func(old, renamed string) bool { return has[old] || !has[renamed] })
	}
	return between
}

func namesIn(state *rbac.State) map[string]bool {
	has := make(map[string]bool, len(state.Groups))
	for _, group := range state.Groups {
		has[group.Name] = true
	}
	return has
}

// Reversed returns the renames that take these back.
func (g Groups) Reversed() Groups {
	reversed := make(Groups, len(g))
	for old, renamed := range g {
		reversed[renamed] = old
	}
	return reversed
}

// Apply makes the pending renames as Pulp does. Members, roles and the roles on a group follow it, and policies do not.
func (g Groups) Apply(state *rbac.State) *rbac.State {
	pending := g.Pending(state)
	if len(pending) == 0 {
		return state
	}
	references := Groups{}
	for old, renamed := range pending {
		references[refs.Group(old)] = refs.Group(renamed)
	}
	next := *state
	next.Groups = edited(state.Groups, func(group *rbac.Group) { pending.follow(&group.Name) })
	next.Users = edited(state.Users, func(user *rbac.User) {
		if slices.ContainsFunc(user.Groups, pending.has) {
			user.Groups = set.Sorted(edited(user.Groups, pending.follow))
		}
	})
	next.Assignments = edited(state.Assignments, func(a *rbac.Assignment) {
		pending.follow(&a.Group)
		references.follow(&a.Object)
	})
	next.Authorization.DirectPermissions = edited(state.Authorization.DirectPermissions, func(p *rbac.DirectPermission) { pending.follow(&p.Group) })
	return &next
}

// Relabel returns a state that has the new names, and gives every user the same verdicts as before. So a policy that
// named an old name now names the new one. One that named a new name, and so no group, now names the old one.
func (g Groups) Relabel(state *rbac.State) *rbac.State {
	swaps := g.Pending(state)
	if len(swaps) == 0 {
		return state
	}
	maps.Copy(swaps, swaps.Reversed())
	swap := func(group string) []string {
		swaps.follow(&group)
		return []string{group}
	}
	follow := func(p *rbac.Policy) {
		p.Statements = InStatements(p.Statements, swap)
		p.CreationHooks = inHooks(p.CreationHooks, swap)
	}
	next := g.Apply(state)
	next.Policies = edited(state.Policies, follow)
	next.Shipped.Policies = edited(state.Shipped.Policies, follow)
	next.Authorization.Policies = edited(state.Authorization.Policies, follow)
	return next
}

func (g Groups) has(old string) bool { return g[old] != "" }

func (g Groups) follow(name *string) {
	if g.has(*name) {
		*name = g[*name]
	}
}

func edited[T any](records []T, edit func(*T)) []T {
	records = slices.Clone(records)
	for i := range records {
		edit(&records[i])
	}
	return records
}
