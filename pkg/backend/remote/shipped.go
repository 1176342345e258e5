package remote

import (
	"encoding/json"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// recordRoles writes into the state how the server's roles differ from the catalog's.
// Of the roles that were looked for, those not given are absent.
func recordRoles(state *rbac.State, site *catalog.Catalog, roles []backend.Role, sought []string) {
	locked := map[string]bool{}
	roles = slices.SortedStableFunc(slices.Values(roles), func(a, b backend.Role) int { return strings.Compare(a.Name, b.Name) })
	for _, r := range slices.CompactFunc(roles, func(a, b backend.Role) bool { return a.Name == b.Name }) {
		role := rbac.Role{Name: r.Name, Permissions: set.Sorted(r.Permissions)}
		if r.Description != nil {
			role.Description = *r.Description
		}
		for _, permission := range role.Permissions {
			if !site.HasPermission(permission) {
				state.Shipped.Permissions = append(state.Shipped.Permissions, permission)
			}
		}
		recorded := site.Role(r.Name)
		locked[r.Name] = r.Locked
		switch {
		case !r.Locked:
			role.ID = idIn(&r.Href)
			state.Roles = append(state.Roles, role)
			sought = append(slices.Clip(sought), r.Name)
		case recorded == nil || !slices.Equal(set.Sorted(recorded.Permissions), role.Permissions):
			state.Shipped.Roles = append(state.Shipped.Roles, role)
		}
	}
	for _, name := range set.Sorted(sought) {
		if !locked[name] && site.Role(name) != nil {
			state.Shipped.AbsentRoles = append(state.Shipped.AbsentRoles, name)
		}
	}
	if len(state.Shipped.Permissions) > 0 {
		state.Shipped.Permissions = set.Sorted(state.Shipped.Permissions)
	}
}

// recordPolicies is [recordRoles] for policies. It compares what they say, whatever their customized flag does.
func recordPolicies(state *rbac.State, site *catalog.Catalog, policies []backend.Policy, sought []string) {
	present := map[string]bool{}
	for _, p := range slices.SortedFunc(slices.Values(policies), func(a, b backend.Policy) int { return strings.Compare(a.ViewsetName, b.ViewsetName) }) {
		present[p.ViewsetName] = true
		full := rbac.Policy{
			ViewsetName: p.ViewsetName,
			Statements:  orNull(p.Statements), CreationHooks: orNull(p.CreationHooks), QuerysetScoping: orNull(p.QuerysetScoping),
		}
		if !isStored(site, p.ViewsetName) {
			if p.Customized {
				// What the server shipped is not known.
				state.Policies = append(state.Policies, full)
				full = rbac.Policy{ViewsetName: p.ViewsetName, Statements: json.RawMessage("[]")}
			}
			state.Shipped.Policies = append(state.Shipped.Policies, full)
			continue
		}
		edit := difference(full, *site.Policy(p.ViewsetName), p.Customized)
		differs := edit.Statements != nil || edit.CreationHooks != nil || edit.QuerysetScoping != nil
		switch plugin := site.Endpoint(p.ViewsetName).Plugin; {
		case differs && !p.Customized && site.Differs(plugin):
			state.Shipped.Policies = append(state.Shipped.Policies, full)
		case differs || p.Customized:
			state.Policies = append(state.Policies, edit)
		}
	}
	for _, name := range set.Sorted(sought) {
		if !present[name] && isStored(site, name) {
			state.Shipped.AbsentPolicies = append(state.Shipped.AbsentPolicies, name)
		}
	}
}

func isStored(site *catalog.Catalog, name string) bool {
	e := site.Endpoint(name)
	return e != nil && e.Policy == catalog.Stored && site.Policy(name) != nil
}

// difference keeps the parts of a policy that are not the recorded ones.
func difference(policy, recorded rbac.Policy, customized bool) rbac.Policy {
	if jsonform.Equal(policy.Statements, recorded.Statements) {
		policy.Statements = nil
	}
	// A reset turns an empty list of hooks into null.
	sameAfterReset := !customized && jsonform.Equal(jsonform.Hooks(policy.CreationHooks), jsonform.Hooks(recorded.CreationHooks))
	if sameAfterReset || jsonform.Equal(policy.CreationHooks, recorded.CreationHooks) {
		policy.CreationHooks = nil
	}
	if jsonform.Equal(policy.QuerysetScoping, recorded.QuerysetScoping) {
		policy.QuerysetScoping = nil
	}
	return policy
}

func orNull(part json.RawMessage) json.RawMessage {
	if part == nil {
		return json.RawMessage("null")
	}
	return part
}
