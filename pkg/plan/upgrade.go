package plan

import (
	"context"
	"maps"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Upgrade is what moving a site to another Pulp would do.
type Upgrade struct {
	*Diff
	// Policies are the customized ones that the move leaves behind, sorted by name.
	Policies []LeftPolicy
}

// NewUpgrade compares a site with itself after [Upgraded].
func NewUpgrade(ctx context.Context, state *rbac.State, catalogID string) (*Upgrade, error) {
	next, err := Upgraded(state, catalogID)
	if err != nil {
		return nil, err
	}
	diff, err := Effect(ctx, state, next)
	if err != nil {
		return nil, err
	}
	policies, err := leftPolicies(diff.From, diff.To)
	return &Upgrade{Diff: diff, Policies: policies}, err
}

// Upgraded returns the site as Pulp's migration would leave it, with its plugins in the versions of another catalog.
// Locked roles and the policies that are not customized become that catalog's. A customized policy stays whole, as it is.
// A locked role that is gone takes its assignments along. A plugin that the catalog has no newer recording of stays as it is.
func Upgraded(state *rbac.State, catalogID string) (*rbac.State, error) {
	from, err := catalog.Of(state)
	if err != nil {
		return nil, err
	}
	next := *state
	next.Catalog = catalogID
	next.Plugins = maps.Clone(from.Installed())
	next.Shipped = rbac.Shipped{Recordings: state.Shipped.Recordings}
	fresh, err := catalog.Of(&next)
	if err != nil {
		return nil, err
	}
	moved := map[string]bool{}
	for plugin, version := range from.Installed() {
		source := fresh.Source(plugin)
		otherVersion := source == catalogID && version != fresh.Recorded()[plugin]
		moved[plugin] = otherVersion || source != from.Source(plugin)
		if moved[plugin] {
			next.Plugins[plugin] = fresh.Recorded()[plugin]
		}
	}
	next.Shipped = stillShipped(state, from, fresh, moved)
	to, err := catalog.Of(&next)
	if err != nil {
		return nil, err
	}
	next.Policies = wholePolicies(state, from)
	dropWhatIsGone(&next, from, to)
	return &next, nil
}

// stillShipped keeps what the site ships in its own way, for the plugins that do not move.
func stillShipped(state *rbac.State, from, fresh *catalog.Catalog, moved map[string]bool) rbac.Shipped {
	roleStays := func(name *string) bool { return !moved[catalog.PluginOf(*name)] }
	policyStays := func(name *string) bool {
		return !slices.ContainsFunc([]*catalog.Endpoint{from.Endpoint(*name), fresh.Endpoint(*name)}, func(e *catalog.Endpoint) bool {
			return e != nil && moved[e.Plugin]
		})
	}
	own := state.Shipped
	own.Roles = filtered(own.Roles, func(r *rbac.Role) bool { return roleStays(&r.Name) })
	own.Policies = filtered(own.Policies, func(p *rbac.Policy) bool { return policyStays(&p.ViewsetName) })
	own.AbsentRoles, own.AbsentPolicies = filtered(own.AbsentRoles, roleStays), filtered(own.AbsentPolicies, policyStays)
	// Django deletes no permission, so one that the new version lacks stays with whoever has it.
	held := slices.Clone(own.Permissions)
	for _, role := range state.Roles {
		held = append(held, role.Permissions...)
	}
	for _, given := range state.Authorization.DirectPermissions {
		held = append(held, given.Permission)
	}
	slices.Sort(held)
	own.Permissions = filtered(slices.Compact(held), func(name *string) bool { return !fresh.HasPermission(*name) })
	return own
}

// dropWhatIsGone removes the policies and the objects of the endpoints that the new version lacks, and the assignments on those
// objects or of the roles that it lacks.
func dropWhatIsGone(state *rbac.State, from, to *catalog.Catalog) {
	state.Policies = filtered(state.Policies, func(p *rbac.Policy) bool { return from.Policy(p.ViewsetName) == nil || to.Policy(p.ViewsetName) != nil })
	gone := map[string]bool{}
	state.Objects = filtered(state.Objects, func(o *rbac.Object) bool {
		if from.Endpoint(o.Type) == nil || to.Endpoint(o.Type) != nil {
			return true
		}
		gone[o.Ref().String()] = true
		return false
	})
	state.Assignments = filtered(state.Assignments, func(a *rbac.Assignment) bool {
		return !gone[a.Object] && (from.Role(a.Role) == nil || to.Role(a.Role) != nil)
	})
}
