// Package audit answers the questions that are built on verdicts: who can, what can a
// user do, and what is the least that would allow a request. It never decides access itself.
package audit

import (
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Filter narrows [Questions]. An empty field matches everything.
type Filter struct {
	// Type is the endpoint that is asked.
	Type string
	// Object is the canonical reference that [Topic] returns.
	Object string
}

// Questions yields every question about a site, with no user: each action of each endpoint, on
// each object that it is done to, or else in each domain. Publishing, uploading and copying are
// also asked of each repository (a copy from a repository into itself). No other body names an object.
func Questions(site *evaluator.Site, filter Filter) iter.Seq[rbac.Question] {
	return func(yield func(rbac.Question) bool) {
		u := universe{site: site, only: filter.Object, refs: map[string][]string{}}
		names := []string{filter.Type}
		if filter.Type == "" {
			names = site.Catalog().EndpointNames()
		}
		for _, name := range names {
			for _, action := range site.Actions(name) {
				if !u.ask(site.Catalog().Endpoint(name), action, yield) {
					return
				}
			}
		}
	}
}

// Topic returns the object that one of [Questions] is about, or "" when it is about a type.
func Topic(q rbac.Question) string {
	switch {
	case q.Object != "":
		return q.Object
	case q.Params.Repository != "":
		return q.Params.Repository
	default:
		return q.Params.DestRepository
	}
}

type universe struct {
	site *evaluator.Site
	only string
	refs map[string][]string
}

func (u *universe) ask(e *catalog.Endpoint, action *catalog.Action, yield func(rbac.Question) bool) bool {
	q := rbac.Question{Action: action.Name, Type: e.Name}
	each := func(typ string, places ...*string) bool {
		for _, ref := range u.objects(typ) {
			for _, place := range places {
				*place = ref
			}
			if !yield(q) {
				return false
			}
		}
		return true
	}
	params := evaluator.Params(e, action)
	if slices.Contains(params, "dest_repository") {
		return each(RepositoryType(u.site.Catalog(), e), &q.Params.SourceRepository, &q.Params.DestRepository)
	}
	if target := evaluator.TargetType(e, action); target != "" && !refs.IsRecord(target) {
		return each(target, &q.Object)
	}
	if u.only == "" {
		for _, q.Domain = range u.domains() {
			if !yield(q) {
				return false
			}
		}
	}
	q.Domain = ""
	if action.Name == "create" && slices.Contains(params, "repository") && !strings.HasPrefix(e.Name, "distributions/") {
		return each(RepositoryType(u.site.Catalog(), e), &q.Params.Repository)
	}
	return true
}

func (u *universe) domains() []string {
	domains := []string{""}
	for _, name := range u.site.State().Domains {
		if name != rbac.DefaultDomain {
			domains = append(domains, name)
		}
	}
	return domains
}

func (u *universe) objects(typ string) []string {
	if u.only != "" {
		if o, err := u.site.Object(u.only); err == nil && o.Type == typ {
			return []string{u.only}
		}
		return nil
	}
	found, done := u.refs[typ]
	if !done && typ != "" {
		for _, o := range u.site.Objects(typ) {
			if o.Type == typ {
				found = append(found, o.Ref().String())
			}
		}
		u.refs[typ] = found
	}
	return found
}

// RepositoryType returns the type of repository that goes with an endpoint, or "".
func RepositoryType(c *catalog.Catalog, e *catalog.Endpoint) string {
	if len(e.RepositoryTypes) > 0 {
		return e.RepositoryTypes[0]
	}
	for _, typ := range c.Endpoint("repositories").Members {
		if strings.HasPrefix(typ, "repositories/"+e.Plugin+"/") {
			return typ
		}
	}
	return ""
}
