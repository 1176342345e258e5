package question

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// WithOther makes a well-formed request of one that lacks an object which its body must name. The request and the site
// that it returns have an object named [words.Other] there, whose reference it returns too.
func WithOther(site *evaluator.Site, bare *evaluator.Request) (*evaluator.Site, *evaluator.Request, string, error) {
	q := bare.Question()
	key := bare.Unnamed()
	c := site.Catalog()
	others := otherObjects(c, c.Endpoint(q.Type).Plugin, phrases.FamilyOf(key), rbac.NewRef(q.Domain, "", "").Domain)
	site = withObjects(site, others)
	superuser := site.Imagine(rbac.User{Username: words.Other, IsSuperuser: true})
	var failure error
	for _, o := range others {
		choice{key, o.Ref().String()}.addTo(&q.Params)
		whole, err := site.Request(q)
		if err == nil && !isFailure(whole.Decide(superuser)) {
			return site, whole, o.Ref().String(), nil
		}
		failure = cmp.Or(failure, err)
	}
	return site, bare, "", failure
}

// otherObjects returns an object named [words.Other] for each of the plugin's types in a family, or for all of the family's if it has none.
func otherObjects(c *catalog.Catalog, plugin, family, domain string) (objects []*rbac.Object) {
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
		objects = append(objects, &rbac.Object{Type: typ, Name: words.Other, Domain: domain})
	}
	return objects
}

// heldObjects returns the family's objects on which the subject has roles. Of those with the same type and roles, it keeps one.
func heldObjects(site *evaluator.Site, subject *evaluator.Subject, family, domain string) (objects []*rbac.Object) {
	roles := map[string][]string{}
	for _, a := range subject.Assignments() {
		roles[a.Object] = append(roles[a.Object], a.Role)
	}
	seen := map[string]bool{}
	for _, o := range site.Objects(family) {
		held := roles[o.Ref().String()]
		kind := o.Type + "\n" + strings.Join(slices.Sorted(slices.Values(held)), "\n")
		if len(held) > 0 && o.Ref().Domain == domain && !seen[kind] {
			seen[kind] = true
			objects = append(objects, o)
		}
	}
	return objects
}

func withObjects(site *evaluator.Site, more []*rbac.Object) *evaluator.Site {
	all := slices.Concat(more, site.Objects(rbac.TypeDomains), site.Objects(rbac.TypeGroups))
	for i := range site.State().Objects {
		all = append(all, &site.State().Objects[i])
	}
	return site.WithObjects(all)
}
