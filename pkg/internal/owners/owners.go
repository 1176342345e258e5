// Package owners says which objects have an owner: an active user with a role that manages the roles on them.
package owners

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Index has the owners of some of a site's objects.
type Index struct {
	site *evaluator.Site
	// manages keeps the results of [Index.modelsOf].
	manages map[string][]*catalog.Model
	// onObject has the objects with an owner's role on them, and wide the models with one in a domain, or globally for "".
	onObject map[string]bool
	wide     map[modelIn]bool
}

type modelIn struct {
	model  *catalog.Model
	domain string
}

// Of finds the owners of the objects whose references are wanted.
func Of(site *evaluator.Site, wanted func(object string) bool) *Index {
	return among(site, site.State().Users, wanted)
}

// among is [Of] for a site whose groups have only these users as members.
func among(site *evaluator.Site, users []rbac.User, wanted func(object string) bool) *Index {
	x := &Index{site: site, manages: map[string][]*catalog.Model{}, onObject: map[string]bool{}, wide: map[modelIn]bool{}}
	state := site.State()
	inactive, staffed := map[string]bool{}, map[string]bool{}
	for i := range users {
		user := &users[i]
		if !user.Active() {
			inactive[user.Username] = true
			continue
		}
		for _, group := range user.Groups {
			staffed[group] = true
		}
	}
	for i := range state.Assignments {
		a := &state.Assignments[i]
		if a.Object != "" && !wanted(a.Object) || inactive[a.User] || a.Group != "" && !staffed[a.Group] {
			continue
		}
		if a.Object != "" {
			x.onObject[a.Object] = x.onObject[a.Object] || x.MakesOwner(a)
			continue
		}
		if a.Domain != "" && len(state.Domains) == 0 {
			continue // With domains off, Pulp looks at no role in one.
		}
		for _, model := range x.modelsOf(a.Role) {
			x.wide[modelIn{model, a.Domain}] = true
		}
	}
	return x
}

// MakesOwner reports whether an assignment makes its holder an owner: of its object, or if it has none, of any.
func (x *Index) MakesOwner(a *rbac.Assignment) bool {
	if a.Object == "" {
		return len(x.modelsOf(a.Role)) > 0
	}
	return slices.Contains(x.modelsOf(a.Role), x.site.Catalog().ObjectModel(refs.Type(a.Object)))
}

// modelsOf returns the types of object on which a role manages roles.
func (x *Index) modelsOf(name string) []*catalog.Model {
	models, known := x.manages[name]
	if role := x.site.Role(name); !known && role != nil {
		for _, permission := range role.Permissions {
			if model := x.site.Catalog().ModelOf(permission); model != nil && strings.Contains(permission, ".manage_roles_") {
				models = append(models, model)
			}
		}
		x.manages[name] = models
	}
	return models
}

// Level returns the narrowest level at which someone owns an object, or "" if nobody does.
func (x *Index) Level(o *rbac.Object) rbac.Level {
	model := x.site.Catalog().ObjectModel(o.Type)
	switch {
	case x.onObject[o.Ref().String()]:
		return rbac.LevelObject
	case x.wide[modelIn{model, refs.DomainName(o)}]:
		return rbac.LevelDomain
	case x.wide[modelIn{model, ""}]:
		return rbac.LevelGlobal
	default:
		return ""
	}
}
