package statefile

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Encode returns a state's file: sorted, one record a line, and naming the catalog that it
// differs from. The same state gives the same bytes, in whatever order it holds its records.
func Encode(state *rbac.State) ([]byte, error) {
	shipped, err := catalog.Of(state)
	if err != nil {
		return nil, err
	}
	e := newEncoder()
	e.open("", '{')
	if state.Schema != "" {
		e.line("$schema", state.Schema)
	}
	e.line("format", formatFor(state))
	e.line("catalog", shipped.ID())
	if state.Plugins != nil {
		e.line("plugins", state.Plugins)
	}
	if state.Settings != (rbac.Settings{}) {
		e.line("settings", state.Settings)
	}
	if len(state.Prefixes) > 0 {
		e.line("prefixes", state.Prefixes)
	}
	e.authorization(&state.Authorization)
	e.shipped(state.Shipped)
	if len(state.Omitted) > 0 {
		e.line("omitted", sortedSet(state.Omitted))
	}
	if len(state.Domains) > 0 {
		e.line("domains", sortedSet(state.Domains))
	}
	list(e, "users", state.Users, func(a, b rbac.User) int { return strings.Compare(a.Username, b.Username) }, userRecord)
	list(e, "groups", state.Groups, func(a, b rbac.Group) int { return strings.Compare(a.Name, b.Name) }, asItIs)
	list(e, "roles", state.Roles, compareRoles, roleRecord)
	list(e, "objects", state.Objects, compareObjects, objectRecord)
	list(e, "assignments", state.Assignments, set.CompareAssignments, func(a rbac.Assignment) any {
		return timedAssignment{a, state.AssignedAt[a]}
	})
	list(e, "access_policies", state.Policies, comparePolicies, asItIs)
	if ids := state.ShippedIDs; len(ids.Roles)+len(ids.Policies) > 0 {
		e.line("shipped_ids", ids)
	}
	if state.Pulled != "" {
		e.line("pulled", state.Pulled)
	}
	e.close('}')
	return append(e.text[1:], '\n'), e.err
}

// formatFor returns the oldest format that has every key of the state.
func formatFor(state *rbac.State) int {
	hasServes := slices.ContainsFunc(state.Objects, func(o rbac.Object) bool { return o.Serves != "" || o.ServesNothing })
	hasLastLogin := slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.LastLogin != "" })
	switch {
	case len(state.Prefixes) > 0:
		return 4
	case hasServes, len(state.Authorization.Other) > 0:
		return 3
	case hasLastLogin, !state.Authorization.IsDefault(), len(state.Shipped.Recordings) > 0:
		return 2
	default:
		return Format
	}
}

func (e *encoder) shipped(s rbac.Shipped) {
	if len(s.Permissions)+len(s.Roles)+len(s.Policies)+len(s.AbsentRoles)+len(s.AbsentPolicies)+len(s.Recordings) == 0 {
		return
	}
	e.open("shipped", '{')
	list(e, "permissions", s.Permissions, strings.Compare, asItIs)
	list(e, "roles", s.Roles, compareRoles, roleRecord)
	list(e, "access_policies", s.Policies, comparePolicies, asItIs)
	list(e, "absent_roles", s.AbsentRoles, strings.Compare, asItIs)
	list(e, "absent_access_policies", s.AbsentPolicies, strings.Compare, asItIs)
	list(e, "recordings", s.Recordings, func(a, b rbac.Recording) int { return strings.Compare(a.Plugin, b.Plugin) }, asItIs)
	e.close('}')
}

func asItIs[T any](record T) any { return record }

func userRecord(u rbac.User) any {
	u.Groups = sortedSet(u.Groups)
	if u.Active() {
		u.IsActive = nil
	}
	if u.Username != rbac.Admin {
		return u
	}
	// For admin alone, leaving these out means true.
	return struct {
		rbac.User
		IsStaff     bool `json:"is_staff"`
		IsSuperuser bool `json:"is_superuser"`
	}{u, u.IsStaff, u.IsSuperuser}
}

func roleRecord(r rbac.Role) any {
	r.Permissions = set.Sorted(r.Permissions)
	return r
}

func objectRecord(o rbac.Object) any {
	o.Domain = o.Ref().Domain
	o.Repositories, o.Guards = sortedSet(o.Repositories), sortedSet(o.Guards)
	o.DropDefaults()
	return o
}

func compareRoles(a, b rbac.Role) int { return strings.Compare(a.Name, b.Name) }

func comparePolicies(a, b rbac.Policy) int { return strings.Compare(a.ViewsetName, b.ViewsetName) }

func compareObjects(a, b rbac.Object) int {
	return cmp.Or(strings.Compare(a.Ref().Domain, b.Ref().Domain), strings.Compare(a.Type, b.Type), strings.Compare(a.Name, b.Name))
}
