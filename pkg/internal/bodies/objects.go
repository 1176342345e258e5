package bodies

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// OtherObjects returns an object named [Other] for each of the plugin's types in a family, or for all of the family's if it has none.
func OtherObjects(c *catalog.Catalog, plugin, family, domain string) (objects []*rbac.Object) {
	e := c.Endpoint(family)
	if e == nil {
		return nil
	}
	types := slices.DeleteFunc(slices.Clone(e.Members), func(typ string) bool { return c.Endpoint(typ) == nil })
	if own := slices.DeleteFunc(slices.Clone(types), func(typ string) bool { return c.Endpoint(typ).Plugin != plugin }); len(own) > 0 {
		types = own
	} else if len(types) == 0 {
		types = []string{family}
	}
	for _, typ := range types {
		objects = append(objects, &rbac.Object{Type: typ, Name: Other, Domain: domain})
	}
	return objects
}

// HeldObjects returns the family's objects on which the subject has roles. With oneOfAKind, it keeps one of those with the same type and roles.
func HeldObjects(site *evaluator.Site, subject *evaluator.Subject, family, domain string, oneOfAKind bool) (objects []*rbac.Object) {
	roles := map[string][]string{}
	for _, a := range subject.Assignments() {
		if (rbac.Link{Kind: family}).Fits(refs.Type(a.Object)) {
			roles[a.Object] = append(roles[a.Object], a.Role)
		}
	}
	seen := map[string]bool{}
	for _, ref := range slices.Sorted(maps.Keys(roles)) {
		o := site.Lookup(ref)
		if o == nil || o.Domain != domain {
			continue
		}
		kind := o.Type + "\n" + strings.Join(slices.Sorted(slices.Values(roles[ref])), "\n")
		if !oneOfAKind || !seen[kind] {
			seen[kind] = true
			objects = append(objects, o)
		}
	}
	return objects
}
