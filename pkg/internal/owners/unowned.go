package owners

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Missing returns, for each object that no active user owns, the assignment that would give it an owner, less the holder.
// They are sorted by object. The users are the site's real ones, since a site can also have some that stand for others.
//
// It passes over what usually has no owner: groups, domains, and the objects that Pulp makes for itself.
func Missing(site *evaluator.Site, users []rbac.User) (missing []rbac.Assignment) {
	state := site.State()
	if state.Authorization.NoRoleBackend {
		return nil
	}
	x := among(site, users, func(string) bool { return true })
	roles := map[string]string{}
	for i := range state.Objects {
		o := &state.Objects[i]
		role, known := roles[o.Type]
		if !known {
			role = ownerRole(site.Catalog(), o.Type)
			roles[o.Type] = role
		}
		if role == "" || x.Level(o) != "" {
			continue
		}
		if ref := o.Ref().String(); !slices.Contains(evaluator.Ambient(refs.DomainName(o)), ref) {
			missing = append(missing, rbac.Assignment{Role: role, Object: ref})
		}
	}
	slices.SortFunc(missing, func(a, b rbac.Assignment) int { return cmp.Compare(a.Object, b.Object) })
	return missing
}

// ownerRole returns "" for a type that has no owner's role, or whose objects nobody can create.
func ownerRole(c *catalog.Catalog, typ string) string {
	role, endpoint := c.OwnerRole(typ), c.Endpoint(typ)
	if role == nil || endpoint == nil || endpoint.Action("create") == nil {
		return ""
	}
	return role.Name
}
