package owners

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Unowned is an object with no owner of its own.
type Unowned struct {
	// Assignment would give it one, and lacks only the holder.
	rbac.Assignment
	// WideOwner says that an active user still owns it by a global role.
	WideOwner bool
}

// Missing returns the objects that no active user owns, sorted. The users are the site's real ones, since a site can also have
// some that stand for others.
//
// It passes over what usually has no owner: groups, domains, and the objects that Pulp makes for itself. What a global role
// owns is listed only if it has a name, and if the site gives creators of its type an owner's role.
func Missing(site *evaluator.Site, users []rbac.User) (missing []Unowned) {
	state := site.State()
	if state.Authorization.NoRoleBackend {
		return nil
	}
	x := among(site, users, func(string) bool { return true })
	roles := map[string]string{}
	needsOwnOwner := map[string]bool{}
	for i := range state.Objects {
		o := &state.Objects[i]
		role, known := roles[o.Type]
		if !known {
			role = ownerRole(site.Catalog(), o.Type)
			roles[o.Type] = role
			ofCreators := site.Creation(o.Type, site.Imagine(rbac.User{Username: rbac.NewName}), true).Roles
			needsOwnOwner[o.Type] = slices.Contains(ofCreators, role) && site.Catalog().ObjectModel(o.Type).Named
		}
		if role == "" {
			continue
		}
		level := x.Level(o)
		isListed := level == "" || level == rbac.LevelGlobal && needsOwnOwner[o.Type]
		if ref := o.Ref().String(); isListed && !slices.Contains(evaluator.Ambient(refs.DomainName(o)), ref) {
			missing = append(missing, Unowned{rbac.Assignment{Role: role, Object: ref}, level != ""})
		}
	}
	slices.SortFunc(missing, func(a, b Unowned) int { return cmp.Compare(a.Object, b.Object) })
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
