package manage

import (
	"context"
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

const (
	// mostPlacesNamed is how many objects of a kind, or how many domains, a row names.
	mostPlacesNamed = 5
	// mostObjectsFoundAlone is where one list of a type becomes cheaper than a request for each object.
	mostObjectsFoundAlone = 10
)

// objectNames has the references of the objects whose names are known.
type objectNames struct {
	catalog    *catalog.Catalog
	references map[rbac.Address]string
}

// readNames asks only about types that have names. An object that cannot be read stays unknown.
func readNames(ctx context.Context, b backend.Backend, c *catalog.Catalog, hrefs []string) objectNames {
	n := objectNames{c, map[rbac.Address]string{}}
	byType := map[string][]string{}
	for _, href := range slices.Compact(slices.Sorted(slices.Values(hrefs))) {
		if typ := addressOf(href).Path; n.hasNames(typ) {
			byType[typ] = append(byType[typ], href)
		}
	}
	for typ, hrefs := range byType {
		if len(hrefs) > mostObjectsFoundAlone {
			objects, _ := b.Objects().List(ctx, backend.ObjectQuery{Type: typ})
			for _, object := range objects {
				n.references[addressOf(object.Href)] = object.Reference
			}
			continue
		}
		for _, href := range hrefs {
			if object, err := b.Objects().Find(ctx, href); err == nil {
				n.references[addressOf(href)] = object.Reference
			}
		}
	}
	return n
}

// addressOf leaves out an href's domain, in which hrefs of one object may differ.
func addressOf(href string) rbac.Address {
	address, _ := rbac.ParseAddress(href)
	return address
}

// hasNames takes it that a type which we do not know has them.
func (n objectNames) hasNames(typ string) bool {
	model := n.catalog.ObjectModel(typ)
	return model == nil || model.Named
}

func (n objectNames) lacks(href string) bool { return n.references[addressOf(href)] == "" }

// describe names a few objects of each kind, and counts the others.
func (n objectNames) describe(hrefs []string) string {
	var known, unread []string
	for _, href := range hrefs {
		address := addressOf(href)
		// An object is counted, not named, when its name is a UUID.
		counted := rbac.NewRef("", address.Path, rbac.DerivedID(href)).String()
		switch {
		case !n.lacks(href):
			known = append(known, n.references[address])
		case n.hasNames(address.Path):
			unread = append(unread, counted)
		default:
			known = append(known, counted)
		}
	}
	var parts []string
	if len(known) > 0 {
		parts = append(parts, words.NamerOf(known).Objects(known, mostPlacesNamed))
	}
	if len(unread) > 0 {
		parts = append(parts, words.Namer{}.Objects(unread, mostPlacesNamed)+" that could not be read")
	}
	return words.Clauses(parts)
}
