package backend

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// WithAuthorization returns the state with settings that come from elsewhere. It leaves out
// those that name a user, a group, a permission or an endpoint that the state lacks.
func WithAuthorization(state *rbac.State, a rbac.Authorization) (*rbac.State, error) {
	site, err := catalog.Of(state)
	if err != nil {
		return nil, err
	}
	next := *state
	next.Authorization = a
	next.Authorization.Policies, next.Authorization.DirectPermissions = nil, nil
	for _, policy := range a.Policies {
		if site.Endpoint(policy.ViewsetName) != nil || site.AnyDiffers() {
			next.Authorization.Policies = append(next.Authorization.Policies, policy)
		}
	}
	for _, given := range a.DirectPermissions {
		hasUser := given.User == rbac.Admin || slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == given.User })
		hasGroup := slices.ContainsFunc(state.Groups, func(g rbac.Group) bool { return g.Name == given.Group })
		if (hasUser || hasGroup) && site.HasPermission(given.Permission) {
			next.Authorization.DirectPermissions = append(next.Authorization.DirectPermissions, given)
		}
	}
	return &next, nil
}
