package rules

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"pulp-rbac/cmd/internal/pattern"
	"pulp-rbac/cmd/internal/selector"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/rbac"
)

const (
	// Everywhere is the place of a global grant.
	Everywhere = "everywhere"
	placeForms = `everywhere, DOMAIN@, or objects such as "repo:el9-*"`
)

// place is a value of "where" or of "protects".
type place struct {
	// word has the text with the values of "for" filled in.
	word
	level rbac.Level
	// Selector has the default domain unless hasDomain.
	selector.Selector
	hasDomain bool
	// typ is empty for an href or a PRN.
	typ string
}

// parsePlace finds the parts before it fills in the values, so that a value may hold any character.
// A text that is one placeholder and nothing else has no parts of its own, and stands for a whole place.
func parsePlace(w word, chosen values) (place, error) {
	if len(chosen) > 0 && isPlaceholder(w.text) {
		return parsePlace(word{chosen.fill(w.text), w.node}, nil)
	}
	p := place{word: word{chosen.fill(w.text), w.node}, level: rbac.LevelObject, Selector: selector.Selector{Domain: pattern.Parse(rbac.DefaultDomain)}}
	head, name, hasName := strings.Cut(w.text, ":")
	domain, typ, hasDomain := strings.Cut(head, "@")
	if p.hasDomain = hasDomain; hasDomain {
		p.Domain = chosen.fillPattern(domain)
	} else {
		typ = head
	}
	switch {
	case w.text == Everywhere:
		p.level = rbac.LevelGlobal
	case rbac.IsAddress(w.text):
	case hasDomain && domain != "" && typ == "" && !hasName:
		p.level = rbac.LevelDomain
	case typ == "" || name == "" || hasDomain && domain == "":
		return p, w.faultf("%q is no place; write %s", p.text, placeForms)
	default:
		p.typ, p.Name = chosen.fill(typ), chosen.fillPattern(name)
	}
	return p, nil
}

// domainsOf returns the names of the domains that a place is in.
func (e *expansion) domainsOf(p place) ([]string, error) {
	name, exact := p.Domain.Exact()
	switch {
	case len(e.now.Domains) == 0 && p.level != rbac.LevelDomain && p.Domain.Match(rbac.DefaultDomain):
		return []string{rbac.DefaultDomain}, nil
	case len(e.now.Domains) == 0:
		return nil, p.faultf("%q names a domain, and this site has domains off", p.text)
	case exact && !slices.Contains(e.domains, name):
		return nil, p.fault(rbac.NotFound("domain", name, e.domains))
	}
	return slices.DeleteFunc(slices.Clone(e.domains), func(domain string) bool { return !p.Domain.Match(domain) }), nil
}

// family is the types that a word such as "repo" stands for.
type family struct {
	words.Type
	// types are those of the catalog, the usual one first. objects are sorted by name.
	types   []string
	objects []*rbac.Object
	// nested follows an object's type to give the endpoint that the word means, as "/versions" does for "version".
	nested string
}

func (f *family) has(typ string) bool { return rbac.Link{Kind: f.Family}.Fits(typ) }

func isDistribution(typ string) bool { return rbac.Link{Kind: "distributions"}.Fits(typ) }

func (e *expansion) familyOf(w word) (*family, error) {
	if f := e.families[w.text]; f != nil {
		return f, nil
	}
	c := e.draft.Catalog()
	typ, err := words.ParseType(c, w.text)
	if err != nil {
		if len(e.draft.Objects(w.text)) == 0 && !words.OfUnknownPlugin(e.draft, w.text) {
			return nil, w.fault(err)
		}
		typ = words.Type{Endpoint: w.text, Family: w.text}
	}
	f := &family{Type: typ, objects: e.draft.Objects(typ.Family)}
	if f.has(rbac.TypeTasks) || f.has("task-groups") {
		return nil, w.faultf("rules leave the roles on tasks alone")
	}
	if endpoint := c.Endpoint(typ.Endpoint); endpoint != nil && endpoint.Parent != "" {
		f.Endpoint, f.nested = endpoint.Parent, strings.TrimPrefix(endpoint.Name, endpoint.Parent)
	}
	f.types = append([]string{f.Endpoint}, slices.DeleteFunc(c.ObjectTypes(), func(typ string) bool { return !f.has(typ) || typ == f.Endpoint })...)
	slices.SortStableFunc(f.objects, func(a, b *rbac.Object) int { return strings.Compare(a.Name, b.Name) })
	e.families[w.text] = f
	return f, nil
}

// objectsAt returns the objects that a place names. An exact name that names none is an error.
func (e *expansion) objectsAt(p place) (*family, []*rbac.Object, error) {
	if p.typ == "" {
		o, err := e.draft.Object(p.text)
		if err != nil {
			return nil, nil, p.fault(err)
		}
		f, err := e.familyOf(word{o.Type, p.node})
		return f, []*rbac.Object{o}, err
	}
	f, err := e.familyOf(word{p.typ, p.node})
	if err != nil {
		return nil, nil, err
	}
	if _, err := e.domainsOf(p); err != nil {
		return nil, nil, err
	}
	candidates := f.candidates(p.Name)
	if e.compared += len(candidates); e.compared > e.limits.comparisons {
		return nil, nil, p.faultf("the patterns up to here are tried on more than the limit of %d names; start them with plain text, or split the file", e.limits.comparisons)
	}
	found := p.Select(candidates)
	switch {
	case !p.IsExact() && e.draft.Omits(f.Endpoint):
		e.warnf(p.word, "%q is matched against only some of its type, since the site has more than were read", p.text)
	case p.IsExact() && len(found) == 0:
		return nil, nil, p.fault(noObject(p, f))
	}
	return f, found, nil
}

// candidates narrows a search by what the name starts with. That says nothing of an id or a base path.
func (f *family) candidates(name pattern.Pattern) []*rbac.Object {
	prefix := name.Prefix()
	if _, exact := name.Exact(); exact && rbac.IsUUID(prefix) || isDistribution(f.Family) && (exact || name.Contains("/")) {
		return f.objects
	}
	first := sort.Search(len(f.objects), func(i int) bool { return f.objects[i].Name >= prefix })
	rest := f.objects[first:]
	return rest[:sort.Search(len(rest), func(i int) bool { return !strings.HasPrefix(rest[i].Name, prefix) })]
}

func noObject(p place, f *family) error {
	var here, elsewhere []string
	name, _ := p.Name.Exact()
	for _, o := range f.objects {
		if p.Domain.Match(domainOf(o)) {
			here = append(here, o.Name)
		} else if o.Name == name {
			elsewhere = append(elsewhere, domainOf(o)+"@"+p.typ+":"+name)
		}
	}
	missing := rbac.NotFound(p.typ, name, here)
	missing.Hint = `"pulp-rbac object list" shows those that exist, and only a pattern may match nothing`
	if len(elsewhere) > 0 {
		missing.Where, missing.Nearest = "in the domain "+p.Domain.Prefix(), elsewhere
	}
	return missing
}

func domainOf(o *rbac.Object) string { return cmp.Or(o.Domain, rbac.DefaultDomain) }
