package owners

import (
	"cmp"
	"maps"
	"slices"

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
	if len(state.Domains) == 0 { // With domains off, Pulp looks at no role in one.
		maps.DeleteFunc(x.wide, func(at modelIn, _ bool) bool { return at.domain != "" })
	}
	roles := map[string]string{}
	for i := range state.Objects {
		o := &state.Objects[i]
		role, known := roles[o.Type]
		if !known {
			role = x.creatorsRole(o.Type)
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

// creatorsRole returns the owner's role that a type's shipped policy gives to creators, or "" if there is none or nobody can create one.
func (x *Index) creatorsRole(typ string) string {
	c := x.site.Catalog()
	policy := c.Policy(typ)
	if policy == nil || c.Endpoint(typ) == nil || c.Endpoint(typ).Action("create") == nil {
		return ""
	}
	hooks, _ := rbac.ParseHooks(policy.CreationHooks) // Pulp has saved them, so they parse.
	for _, hook := range hooks {
		for _, role := range hook.Parameters["roles"].Items {
			if slices.Contains(x.modelsOf(role), c.ObjectModel(typ)) {
				return role
			}
		}
	}
	return ""
}
