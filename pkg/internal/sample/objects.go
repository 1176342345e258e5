// Package sample makes objects and request bodies that stand for real ones, so that a policy can be tried on a site
// that has none. It follows [evaluator.VarietyOf] and [evaluator.Attach], and so knows no plugin.
package sample

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Closed returns an object that is as hard to reach as its type allows, so that what is enough for it is enough for any.
// It is private, and links to each of the others.
func Closed(ref rbac.Ref, links ...rbac.Ref) rbac.Object {
	o := rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain, Private: true}
	for _, to := range links {
		evaluator.Attach(&o, &rbac.Object{Type: to.Type, Name: to.Name, Domain: to.Domain})
	}
	return o
}

// Links are the types of the objects that a sample links to.
type Links struct {
	// Repositories has each type of repository that it can be made from, the usual one first. It links to one of them.
	Repositories []string
	// Others are the rest, such as its guard. It links to all of them.
	Others []string
}

// LinksOf returns every link that a verdict can follow from an object of a type. With guarded, a distribution has an RBAC content guard.
func LinksOf(c *catalog.Catalog, typ string, guarded bool) (links Links) {
	if c.Endpoint(typ) == nil {
		return links
	}
	if guarded && strings.HasPrefix(typ, "distributions/") {
		links.Others = append(links.Others, rbac.TypeRBACGuards)
	}
	for _, choice := range evaluator.VarietyOf(c, typ, false).Links {
		types := slices.DeleteFunc(slices.Clone(choice.Types), func(name string) bool { return c.Endpoint(name) == nil })
		switch {
		case len(types) == 0:
		case strings.HasPrefix(types[0], "repositories/"):
			links.Repositories = types
		default:
			links.Others = append(links.Others, types[0])
		}
	}
	return links
}
