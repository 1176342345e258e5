package question

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// This file reads the paths that package clients use: the content app's, and the plugins' own.

const (
	contentPath   = "/pulp/content/"
	distributions = "distributions"
)

// readDownload reads what follows the content app's prefix.
func (r requestReader) readDownload(ctx context.Context, path string) (RequestMeaning, error) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		return r.wrongMethod("", onlyGet())
	}
	var domain string
	if r.domainsOn() {
		if domain, path, _ = strings.Cut(path, "/"); domain == "" {
			return RequestMeaning{}, rbac.Invalidf("domains are on, so a domain's name follows %s", contentPath)
		}
	}
	all, err := r.objectsIn(ctx, distributions, domain)
	if err != nil {
		return RequestMeaning{}, err
	}
	path = strings.TrimSuffix(path, "/") + "/"
	// A cache's own base path is random, and not the one that we keep.
	all = slices.DeleteFunc(all, func(o backend.Object) bool { return vocabulary.HasRandomPath(o.Type) })
	for _, o := range all { // Base paths never overlap.
		if !strings.HasPrefix(path, o.Path()+"/") {
			continue
		}
		if e := r.Catalog.Endpoint(o.Type); e != nil && vocabulary.HasRegistry(e.Plugin) {
			return RequestMeaning{}, &rbac.CannotTellError{Reason: o.Reference + " is pulled through /v2/; here its guard looks at a signature in the URL, not at roles"}
		}
		_, variant := r.actionFor(nil)
		return RequestMeaning{Question: rbac.Question{Action: evaluator.ActionDownload, Type: o.Type, Object: o.Reference}, Variant: variant}, nil
	}
	if path == "/" || slices.ContainsFunc(all, func(o backend.Object) bool { return strings.HasPrefix(o.Path(), path) }) {
		return r.open("list the base paths in a folder of the content app")
	}
	return RequestMeaning{}, r.notServed("distribution", domain)
}

func (r requestReader) readClientURL(ctx context.Context, u evaluator.ClientURL) (m RequestMeaning, err error) {
	e := r.Catalog.Endpoint(u.Question.Type)
	if e == nil {
		return m, &rbac.CannotTellError{Reason: cmp.Or(u.Note, "the site's version of the plugin has no "+u.Question.Type+" that we know")}
	}
	m = RequestMeaning{Question: u.Question, ActionText: u.Deed, URL: u}
	if u.Note != "" {
		m.Assumptions = []string{u.Note}
	}
	actions := u.Actions
	if u.Deed != "" {
		actions = onlyGet()
	}
	action, variant := r.actionFor(actions)
	switch {
	case action == "":
		return r.wrongMethod(e.Plugin, actions)
	case u.Deed != "":
		return m, nil
	case u.Question.Params.BasePath != "" && (!evaluator.IsImagePath(u.Question.Params.BasePath) || strings.Contains(u.Question.Params.BasePath, "(")):
		return m, rbac.Invalidf("the path names no image: each part of an image's name is small letters and digits, joined by . _ or -")
	}
	m.Question.Action = action
	m.Variant = variant
	m.Variant.Path = u.Path
	if u.BasePath == "" && u.Name == "" {
		return m, nil
	}
	if e.Action(action) == nil {
		return m, &rbac.CannotTellError{Reason: "the site's version of the plugin has no " + action + " on " + e.Name + " that we know"}
	}
	typ := evaluator.TargetType(e, e.Action(action))
	all, err := r.objectsIn(ctx, typ, u.Question.Domain)
	if err != nil {
		return m, err
	}
	i := slices.IndexFunc(all, func(o backend.Object) bool { return o.Path() == u.BasePath || o.Name == u.Name })
	if i < 0 {
		return m, r.notServed(typ, u.Question.Domain)
	}
	m.Question.Object = all[i].Reference
	return m, nil
}

// objectsIn returns a type's objects in a domain, which is empty when domains are off.
func (r requestReader) objectsIn(ctx context.Context, typ, domain string) ([]backend.Object, error) {
	// Only a caller who may read the facts is sure to see every object.
	if _, err := r.backend.Facts(ctx, rbac.Question{Action: "retrieve", Type: typ}); err != nil {
		return nil, err
	}
	if domain != "" {
		domains, err := r.backend.Objects().List(ctx, backend.ObjectQuery{Type: rbac.TypeDomains})
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(domains, func(o backend.Object) bool { return o.Name == domain }) {
			return nil, rbac.Invalidf(`domains are on, and the path has no domain's name before its base path; "pulp-rbac object list domain" shows those that exist`)
		}
	}
	return r.backend.Objects().List(ctx, backend.ObjectQuery{Type: typ, Domain: domain})
}

func (r requestReader) notServed(typ, domain string) error {
	where := ""
	if domain != "" {
		where = " in the domain " + domain
	}
	hint := ""
	if !r.Live {
		hint = `, and "pulp-rbac state pull" brings a state file up to date`
	}
	return rbac.Invalidf(`no %s%s serves this path; "pulp-rbac object list %[1]s" shows those that exist%[3]s`, typ, where, hint)
}
