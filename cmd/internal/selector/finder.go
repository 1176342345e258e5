package selector

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/pattern"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Finder looks objects up in one site.
type Finder struct {
	// AlwaysPattern keeps an object whose name looks like a pattern from winning over that pattern.
	AlwaysPattern bool

	catalog *catalog.Catalog
	// domain is that of requests. It is empty when domains are off.
	domain string
	// list may return more than the query asks for.
	list  func(backend.ObjectQuery) ([]*rbac.Object, error)
	omits func(typ string) bool
	// listed has what a backend returned for each object.
	listed map[*rbac.Object]*backend.Object
}

// InSite returns a finder for a site that was read whole. The domain counts only when domains are on.
func InSite(site *evaluator.Site, domain string) Finder {
	if len(site.State().Domains) == 0 {
		domain = ""
	}
	return Finder{catalog: site.Catalog(), domain: domain, omits: site.Omits, list: func(query backend.ObjectQuery) ([]*rbac.Object, error) {
		return site.Objects(query.Type), nil
	}}
}

// InBackend returns a finder for the objects that the backend's caller can see.
func InBackend(ctx context.Context, b backend.Backend) (Finder, error) {
	info, err := b.Info(ctx)
	f := Finder{catalog: info.Catalog, domain: info.Domain, omits: func(string) bool { return false }, listed: map[*rbac.Object]*backend.Object{}}
	f.list = func(query backend.ObjectQuery) (all []*rbac.Object, err error) {
		for _, query.Type = range listsOf(info.Catalog, query.Type) {
			objects, err := b.Objects().List(ctx, query)
			if err != nil {
				return nil, err
			}
			for i := range objects {
				all, f.listed[&objects[i].Object] = append(all, &objects[i].Object), &objects[i]
			}
		}
		return all, nil
	}
	return f, err
}

// listsOf returns the family, or each of its types if it has no endpoint of its own.
func listsOf(c *catalog.Catalog, family string) []string {
	types := slices.DeleteFunc(c.ObjectTypes(), func(typ string) bool { return !strings.HasPrefix(typ, family+"/") })
	if c.Endpoint(family) != nil || len(types) == 0 {
		return []string{family}
	}
	return types
}

// Listed returns an object that a finder from [InBackend] found, with its href.
func (f Finder) Listed(o *rbac.Object) backend.Object { return *f.listed[o] }

// Target is a type and a name as they were typed.
type Target struct {
	// Type is an endpoint or a word such as "repo". It is empty when Name is a reference, an href or a PRN.
	Type, Name string
	// Domain, when set, replaces that of requests.
	Domain string
}

func (t Target) String() string {
	if t.Type == "" {
		return t.Name
	}
	return rbac.NewRef(t.Domain, t.Type, t.Name).String()
}

// HasWildcard reports whether the target may be a pattern.
func (t Target) HasWildcard() bool {
	return !rbac.IsAddress(t.Name) && !Selector{pattern.Parse(t.Domain), pattern.Parse(t.Name)}.IsExact()
}

// Match is what a target stands for.
type Match struct {
	Target Target
	// Objects are sorted by reference.
	Objects []*rbac.Object
	// ByPattern is false for an exact name, an id and a base path.
	ByPattern bool
	// Partial says that the site has more objects of the type than were read.
	Partial bool
	// Warning is set when an exact name won over a pattern that matches other objects.
	Warning string
}

// NoMatchError says that a pattern matches no object.
type NoMatchError struct {
	Pattern string
	// Hint is the way out.
	Hint string
}

func (e *NoMatchError) Error() string {
	return fmt.Sprintf("the pattern %q matches no object; %s", e.Pattern, e.Hint)
}

// Unwrap lets the error count as a name that was not found.
func (e *NoMatchError) Unwrap() error { return &rbac.NotFoundError{Kind: "object", Name: e.Pattern} }

// search is a target, taken apart.
type search struct {
	typeText, family, domain, name string
	// inFull says that it is a reference with an object's own type, as a backend takes one.
	inFull bool
}

func isFullType(c *catalog.Catalog, typ string) bool {
	return strings.Contains(typ, "/") || c.ObjectModel(typ) != nil
}

// DomainOf returns the domain of a well-formed reference. With none written, a short reference is in the domain
// of requests and a full one is in the default domain.
func DomainOf(c *catalog.Catalog, reference, ofRequests string) string {
	ref, _ := rbac.ParseRef(reference)
	if isFullType(c, ref.Type) || strings.HasPrefix(reference, rbac.DefaultDomain+"@") {
		ofRequests = ""
	}
	return cmp.Or(ref.Domain, ofRequests, rbac.DefaultDomain)
}

// parse reports false for what is not a type with a name: an href, a PRN or a mistake.
func (f Finder) parse(t Target) (s search, ok bool, err error) {
	s = search{typeText: t.Type, domain: cmp.Or(t.Domain, f.domain), name: t.Name}
	if t.Type == "" {
		ref, err := rbac.ParseRef(t.Name)
		if err != nil {
			return s, false, nil //nolint:nilerr // Whoever is given the text next says what is wrong with it.
		}
		s.typeText, s.name, s.inFull, s.domain = ref.Type, ref.Name, isFullType(f.catalog, ref.Type), DomainOf(f.catalog, t.Name, s.domain)
	}
	if s.name == "" || t.Type != "" && rbac.IsAddress(s.name) && strings.Contains(s.name, "/api/") {
		return s, false, nil
	}
	typ, err := words.ParseType(f.catalog, s.typeText)
	if s.family = typ.Family; err != nil {
		if s.family = s.typeText; !s.inFull && (!strings.Contains(s.typeText, "/") || len(f.catalog.UnknownPlugins()) == 0) {
			return s, false, err
		}
	}
	if model := f.catalog.ObjectModel(s.family); s.domain == "" || model != nil && !model.InDomain {
		s.domain = rbac.DefaultDomain
	}
	return s, true, nil
}

// IsFull reports whether a target is in a form that a backend takes: a reference with the object's
// own type and no wildcard, an href or a PRN. So is a mistake, which the backend explains.
func (f Finder) IsFull(t Target) bool {
	s, ok, err := f.parse(t)
	return !ok && err == nil || s.inFull && !t.HasWildcard()
}

// NeedsSearch reports whether [Finder.Find] may find something for a target that a backend does not.
func (f Finder) NeedsSearch(t Target) bool {
	s, ok, _ := f.parse(t)
	return !f.IsFull(t) || ok && (isDistribution(s.family) || strings.Contains(s.name, `\`))
}

// RefusePart fails for a target such as "version:el9". A question about it is about a part of the repository,
// but a write would be to the whole.
func (f Finder) RefusePart(t Target) error {
	s, ok, _ := f.parse(t)
	if typ, err := words.ParseType(f.catalog, s.typeText); ok && err == nil {
		if e := f.catalog.Endpoint(typ.Endpoint); e != nil && e.Parent != "" {
			return rbac.Invalidf("%q is only a part of an object; for the whole, write %q", t.String(), Target{s.family, s.name, s.domain}.String())
		}
	}
	return nil
}

// Find returns the objects that a target stands for. It finds at least one, unless the match is partial.
func (f Finder) Find(t Target) (Match, error) {
	m := Match{Target: t}
	s, ok, err := f.parse(t)
	if !ok {
		return m, cmp.Or(err, rbac.Invalidf("%q is no reference; write TYPE:NAME, as in repo:el9", t.Name))
	}
	wild := Selector{pattern.Parse(s.domain), pattern.Parse(s.name)}
	literal := Selector{wild.Domain, pattern.Parse(pattern.Quote(s.name))}
	if !wild.IsExact() && IsRecord(s.family) {
		return m, rbac.Invalidf("%q cannot be a pattern; those are for objects such as repositories, and not for users, roles or policies", t.String())
	}
	query := backend.ObjectQuery{Type: s.family}
	if domain, exact := wild.Domain.Exact(); exact && f.domain != "" {
		query.Domain = domain
	}
	if wild.IsExact() { // A search by name spares a server the whole list.
		named, err := f.list(backend.ObjectQuery{Type: query.Type, Domain: query.Domain, Name: s.name})
		if m.Objects = literal.Select(named); err != nil || len(m.Objects) > 0 {
			return m, err
		}
	}
	all, err := f.list(query)
	if err != nil {
		return m, err
	}
	m.Objects, m.ByPattern = wild.Select(all), !wild.IsExact()
	if m.ByPattern && literal.IsExact() && !f.AlwaysPattern {
		if named := literal.Select(all); len(named) > 0 {
			if others := slices.DeleteFunc(m.Objects, func(o *rbac.Object) bool { return slices.Contains(named, o) }); len(others) > 0 {
				m.Warning = fmt.Sprintf("%q is the exact name of an object, so it is not read as a pattern, which would match %s.",
					t.String(), render.Count(len(others), "other object"))
			}
			m.Objects, m.ByPattern = named, false
		}
	}
	if m.Partial = m.ByPattern && f.omits(s.family); len(m.Objects) > 0 || m.Partial {
		return m, nil
	}
	return m, f.missing(t, s, wild, all)
}

// missing says that nothing matches, and what comes close.
func (f Finder) missing(t Target, s search, wanted Selector, all []*rbac.Object) error {
	hint := `"pulp-rbac object list ` + s.typeText + `" shows those that exist`
	if len(all) == 0 || f.domain != "" {
		all, _ = f.list(backend.ObjectQuery{Type: s.family}) // Without the other domains, the hint is only less exact.
	}
	elsewhere := Selector{pattern.Parse("*"), wanted.Name}.Select(all)
	if !wanted.IsExact() {
		if len(elsewhere) > 0 {
			hint = fmt.Sprintf("in another domain, %q does", cmp.Or(elsewhere[0].Domain, rbac.DefaultDomain)+"@"+s.typeText+":"+s.name)
		}
		return &NoMatchError{Pattern: t.String(), Hint: hint}
	}
	var known []string
	for _, o := range all {
		if known = append(known, o.Name); isDistribution(o.Type) {
			known = append(known, o.Path())
		}
	}
	missing := &rbac.NotFoundError{Kind: "object", Name: t.String(), Hint: hint}
	for _, o := range elsewhere {
		missing.Nearest = append(missing.Nearest, cmp.Or(o.Domain, rbac.DefaultDomain)+"@"+s.typeText+":"+o.Name)
	}
	if len(elsewhere) == 0 {
		for _, name := range rbac.Nearest(s.name, slices.Compact(slices.Sorted(slices.Values(known)))) {
			missing.Nearest = append(missing.Nearest, strings.TrimSuffix(missing.Name, s.name)+name)
		}
	}
	return missing
}
