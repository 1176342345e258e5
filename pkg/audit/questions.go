// Package audit answers the questions that are built on verdicts: who can, what can a user do, and what is the least
// that would allow a request. It never decides access itself.
//
// Start with [WhoCan] and [FindFix], which have examples.
package audit

import (
	"cmp"
	"iter"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/rbac"
)

// Filter narrows [Questions]. An empty field matches everything.
type Filter struct {
	// Type is the endpoint that is asked.
	Type string
	// Object is the canonical reference that [Topic] returns.
	Object string
}

// Questions yields the plain questions about a site, with no user: each action of each endpoint, on each object that it
// applies to, or else in each domain. Publishing, uploading and copying (into itself) are also asked of each
// repository. [WhatElseCan] covers the rest.
func Questions(site *evaluator.Site, filter Filter) iter.Seq[rbac.Question] {
	return func(yield func(rbac.Question) bool) {
		u := questionSource{site: site, only: filter.Object, refs: map[string][]string{}}
		names := []string{filter.Type}
		if filter.Type == "" {
			names = site.Catalog().EndpointNames()
		}
		for _, name := range names {
			for _, form := range questions.FormsOf(site, name) {
				if form.Plain() && !u.ask(&form, yield) {
					return
				}
			}
		}
	}
}

// Topic returns the object that a question is about, or "" when it is about a type.
func Topic(q rbac.Question) string {
	return cmp.Or(q.Object, q.Shows, q.Params.Repository, q.Params.DestRepository)
}

type questionSource struct {
	site *evaluator.Site
	only string
	refs map[string][]string
}

func (u *questionSource) ask(form *questions.Form, yield func(rbac.Question) bool) bool {
	for _, ref := range u.objects(form.Target) {
		if !yield(form.About(ref)) {
			return false
		}
	}
	if form.Place == questions.Nowhere && u.only == "" {
		q := form.About("")
		for _, q.Domain = range u.domains() {
			if !yield(q) {
				return false
			}
		}
	}
	return true
}

func (u *questionSource) domains() []string {
	domains := []string{""}
	for _, name := range u.site.State().Domains {
		if name != rbac.DefaultDomain {
			domains = append(domains, name)
		}
	}
	return domains
}

func (u *questionSource) objects(typ string) []string {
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
	return questions.RepositoryType(c, e)
}

// actionScan is a POST that any viewer may make. It looks for vulnerabilities, and leaves the repository as it is.
const actionScan = "scan"

// Writes reports whether a question's request may change something. An action that this release does not know may.
func Writes(site *evaluator.Site, q rbac.Question) bool {
	name, method, _ := strings.Cut(q.Action, " ") // A diff lists some requests as "list (HEAD)".
	if method == "(HEAD)" || method == "(OPTIONS)" || name == actionScan || name == evaluator.ActionDownload {
		return false
	}
	return !slices.ContainsFunc(site.Actions(q.Type), func(a *catalog.Action) bool { return a.Name == name && a.Method == http.MethodGet })
}
