package evaluator

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file has the requests that name a base path in place of an object.

// findsByPath reports whether a client names the request's distribution by its base path.
func (r *route) findsByPath(e *endpoint) bool {
	return isDistribution(r.target) && (r.service == plugins.ContentApp || e.forClients)
}

// locateDistribution turns a question that gives a base path into one about the distribution that is served there.
func (r *run) locateDistribution(domain string) error {
	r.object = r.site.objects.ServedAt(domain, r.route.target, r.basePath)
	if r.object == nil {
		return &AbsentError{&rbac.NotFoundError{Kind: "distribution", Name: r.basePath, Hint: "none of the type " + r.route.target + " has that base path"}}
	}
	r.basePath = ""
	return nil
}

// AroundPath returns the references of all that a verdict about a base path can read, each in a fixed place, with ""
// for what the site lacks. Two paths get the same verdicts when those objects do, and [IsImagePath] agrees on them.
func (s *Site) AroundPath(domain, path string) []string {
	namespace, _, _ := strings.Cut(path, "/")
	var refs []string
	for _, typ := range plugins.Namespaces() {
		refs = append(refs, rbac.NewRef(domain, typ, namespace).String())
	}
	domain = cmp.Or(domain, rbac.DefaultDomain)
	over := s.objects.ServedOver(domain, path, nil)
	var at *object
	if over != nil && over.ServedAt == path {
		at = over
	}
	for _, o := range []*object{
		at, over,
		s.objects.Overlapping(domain, path, over),
		s.objects.AliasedOver(domain, path),
		s.objects.DistributionNamed(domain, path),
		s.objects.RepositoryNamed(domain, path),
	} {
		ref := ""
		if o != nil {
			ref = o.Reference
		}
		refs = append(refs, ref)
	}
	return refs
}
