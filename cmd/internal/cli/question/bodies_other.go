package question

import (
	"cmp"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// WithOther makes a well-formed request of one that lacks an object which its body must name. The request and the site
// that it returns have an object named [words.Other] there, whose reference it returns too.
func WithOther(site *evaluator.Site, bare *evaluator.Request) (*evaluator.Site, *evaluator.Request, string, error) {
	q, key, c := bare.Question(), bare.Unnamed(), site.Catalog()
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
