// Package names says what a word, a reference or a pattern stands for: "repo", "repo:el9",
// "distribution:el9/base" or "east@repo:el9-*".
//
// Objects of different plugins may have the same name, so a [Resolver] returns every match.
// An href or a PRN needs no resolver: give it to the site or the backend.
package names

import (
	"slices"
	"sort"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Lister returns the objects of a type, or of every type under a general endpoint such as "repositories".
// A domain or a name that is not empty narrows the list, but the lister may ignore either.
type Lister func(typ, domain, name string) ([]*rbac.Object, error)

// Resolver finds objects in one site. It is not safe for concurrent use.
type Resolver struct {
	catalog *catalog.Catalog
	// domain is that of requests. It is empty when domains are off.
	domain string
	// Either list or site is set.
	list Lister
	site *evaluator.Site
	// byName has the site's objects of each family that has been searched, sorted by name.
	byName map[string][]*rbac.Object
}

// New returns a resolver that asks a lister. The domain is that of requests, and empty when domains are off.
func New(c *catalog.Catalog, domain string, list Lister) *Resolver {
	return &Resolver{catalog: c, domain: domain, list: list}
}

// InSite returns a resolver for a site that was read whole. The domain of requests counts only when domains are on.
func InSite(site *evaluator.Site, domain string) *Resolver {
	if len(site.State().Domains) == 0 {
		domain = ""
	}
	return &Resolver{catalog: site.Catalog(), domain: domain, site: site, byName: map[string][]*rbac.Object{}}
}

// Named returns the objects of a family that have exactly that name, in every domain. An empty name stands for all.
func (r *Resolver) Named(family, name string) ([]*rbac.Object, error) {
	if name == "" {
		all, err := r.candidates(family, anything(), anything())
		return slices.Clone(all), err
	}
	some, err := r.candidates(family, anything(), literal(name))
	return slices.DeleteFunc(slices.Clone(some), func(o *rbac.Object) bool { return !hasName(o, literal(name)) }), err
}

// candidates returns at least those objects of a family whose domain and name match. The caller must not change the list.
func (r *Resolver) candidates(family string, domain, name Pattern) ([]*rbac.Object, error) {
	if r.site != nil {
		return r.siteCandidates(family, name), nil
	}
	var oneDomain, oneName string
	if domain.isExact() && r.domain != "" {
		oneDomain = domain.prefix
	}
	if name.isExact() {
		oneName = name.prefix
	}
	// A family with no endpoint of its own, such as "acs", is listed one type at a time.
	types := ObjectTypes(r.catalog, family)
	if r.catalog.Endpoint(family) != nil || len(types) == 0 {
		types = []string{family}
	}
	var all []*rbac.Object
	for _, typ := range types {
		some, err := r.list(typ, oneDomain, oneName)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return all, nil
}

// siteCandidates narrows a search by the plain text that the name starts with.
func (r *Resolver) siteCandidates(family string, name Pattern) []*rbac.Object {
	all, sorted := r.byName[family]
	if !sorted {
		all = r.site.Objects(family)
		slices.SortStableFunc(all, func(a, b *rbac.Object) int { return strings.Compare(a.Name, b.Name) })
		r.byName[family] = all
	}
	if rbac.IsUUID(name.prefix) { // It may be an id.
		return all
	}
	first := sort.Search(len(all), func(i int) bool { return all[i].Name >= name.prefix })
	rest := all[first:]
	return rest[:sort.Search(len(rest), func(i int) bool { return !strings.HasPrefix(rest[i].Name, name.prefix) })]
}

func anything() Pattern { return ParsePattern("*") }

func literal(name string) Pattern { return Pattern{prefix: name} }
