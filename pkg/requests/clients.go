package requests

import (
	"cmp"
	"net/http"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// This file reads the paths that package clients use: the content app's, and the plugins' own.

const distributions = "distributions"

// readDownload reads what follows the content app's prefix.
func (r reading) readDownload(path string) (Meaning, error) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		return r.wrongMethod("", onlyGet())
	}
	var domain string
	if r.domainsOn {
		if domain, path, _ = strings.Cut(path, "/"); domain == "" {
			return Meaning{}, noDomain()
		}
	}
	all, err := r.objectsIn(distributions, domain)
	if err != nil {
		return Meaning{}, err
	}
	path = strings.TrimSuffix(path, "/")
	if o := all.serving(path); o != nil {
		if e := r.catalog.Endpoint(o.Type); e != nil && vocabulary.HasRegistry(e.Plugin) {
			return Meaning{}, &rbac.CannotTellError{Reason: o.Ref().String() + " is pulled through /v2/; here its guard looks at a signature in the URL, not at roles"}
		}
		_, variant := r.actionFor(nil)
		return Meaning{Question: rbac.Question{Action: evaluator.ActionDownload, Type: o.Type, Object: o.Ref().String()}, Variant: variant}, nil
	}
	if path == "" || all.folders[path] {
		return r.open("list the base paths in a folder of the content app")
	}
	return Meaning{Question: rbac.Question{Action: evaluator.ActionDownload, Domain: domain}, Absent: true}, r.notServed("distribution", domain)
}

// servedObjects are those of one type in one domain, by their base paths and by their names.
type servedObjects struct {
	byPath, byName map[string]*rbac.Object
	// folders are the starts of those paths.
	folders map[string]bool
}

// serving returns the distribution whose base path a path starts with. Base paths never overlap.
func (s *servedObjects) serving(path string) *rbac.Object {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '/') {
		// A cache's own base path is random, and not the one that we keep.
		if o := s.byPath[path[:end]]; o != nil && !vocabulary.HasRandomPath(o.Type) {
			return o
		}
	}
	return nil
}

func (r reading) readClientURL(u evaluator.ClientURL) (m Meaning, err error) {
	e := r.catalog.Endpoint(u.Question.Type)
	if e == nil {
		return m, &rbac.CannotTellError{Reason: cmp.Or(u.Note, "the site's version of the plugin has no "+u.Question.Type+" that we know")}
	}
	m = Meaning{Question: u.Question, ActionText: u.Deed, URL: u}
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
		return m, r.checkDomain(u.Question.Domain)
	}
	if e.Action(action) == nil {
		return m, &rbac.CannotTellError{Reason: "the site's version of the plugin has no " + action + " on " + e.Name + " that we know"}
	}
	typ := evaluator.TargetType(e, e.Action(action))
	all, err := r.objectsIn(typ, u.Question.Domain)
	if err != nil {
		return m, err
	}
	o := cmp.Or(all.byPath[u.BasePath], all.byName[u.Name])
	if o == nil {
		m.Absent = true
		return m, r.notServed(typ, u.Question.Domain)
	}
	m.Question.Object = o.Ref().String()
	return m, nil
}

// objectsIn returns a type's objects in a domain, which is empty when domains are off.
func (r *Reader) objectsIn(typ, domain string) (*servedObjects, error) {
	if known := r.served[[2]string{typ, domain}]; known != nil {
		return known, nil
	}
	if err := r.checkDomain(domain); err != nil {
		return nil, err
	}
	objects, err := r.site.ofType(typ, domain)
	if err != nil {
		return nil, err
	}
	s := &servedObjects{byPath: map[string]*rbac.Object{}, byName: map[string]*rbac.Object{}, folders: map[string]bool{}}
	for _, o := range objects {
		path := o.Path()
		s.byPath[path] = cmp.Or(s.byPath[path], o)
		s.byName[o.Name] = cmp.Or(s.byName[o.Name], o)
		for end := strings.LastIndexByte(path, '/'); end > 0 && !vocabulary.HasRandomPath(o.Type); end = strings.LastIndexByte(path[:end], '/') {
			s.folders[path[:end]] = true
		}
	}
	r.served[[2]string{typ, domain}] = s
	return s, nil
}

func (r reading) notServed(typ, domain string) error {
	where := ""
	if domain != "" {
		where = " in the domain " + domain
	}
	hint := ""
	if !r.live {
		hint = `, and "pulp-rbac state pull" brings a state file up to date`
	}
	return rbac.Invalidf(`no %s%s serves this path; "pulp-rbac object list %[1]s" shows those that exist%[3]s`, typ, where, hint)
}
