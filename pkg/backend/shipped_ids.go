package backend

import (
	"path"

	"pulp-rbac/pkg/rbac"
)

// ShippedIDs returns the ids in the hrefs of the locked roles among these, and of the policies.
func ShippedIDs(roles []Role, policies []Policy) rbac.ShippedIDs {
	ids := rbac.ShippedIDs{Roles: map[string]string{}, Policies: map[string]string{}}
	for _, role := range roles {
		if role.Locked {
			ids.Roles[rbac.DerivedID(role.Name)] = path.Base(role.Href)
		}
	}
	for _, policy := range policies {
		ids.Policies[rbac.DerivedID(policy.ViewsetName)] = path.Base(policy.Href)
	}
	return ids
}
