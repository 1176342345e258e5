package rules

import (
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

const (
	// Everywhere is the place of a global grant.
	Everywhere = "everywhere"
	placeForms = `everywhere, DOMAIN@, or objects such as "repo:el9-*"`
)

// place is a value of "where" or of "protects": everywhere, some domains, or some objects.
type place struct {
	// word has the text with the values of "for" filled in.
	word
	level rbac.Level
	// Selector has the default domain unless hasDomain.
	names.Selector
	hasDomain bool
	// typ is empty for an href or a PRN.
	typ string
}

func parsePlaces(texts []word, chosen values) ([]place, error) {
	places := make([]place, len(texts))
	for i, w := range texts {
		var err error
		if places[i], err = parsePlace(w, chosen); err != nil {
			return nil, err
		}
	}
	return places, nil
}

// parsePlace finds the parts before it fills in the values, so that a value may hold any character.
// A text that is one placeholder and nothing else has no parts of its own, and stands for a whole place.
func parsePlace(w word, chosen values) (place, error) {
	if len(chosen) > 0 && isPlaceholder(w.text) {
		return parsePlace(word{chosen.fill(w.text), w.node}, nil)
	}
	p := place{word: word{chosen.fill(w.text), w.node}, level: rbac.LevelObject}
	p.Domain = names.ParsePattern(rbac.DefaultDomain)
	head, name, hasName := strings.Cut(w.text, ":")
	domain, typ, hasDomain := strings.Cut(head, "@")
	p.hasDomain = hasDomain
	if hasDomain {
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
		p.typ = chosen.fill(typ)
		p.Name = chosen.fillPattern(name)
	}
	return p, nil
}

// domainsOf returns the names of the domains that a place is in.
func (e *expansion) domainsOf(p place) ([]string, error) {
	name, exact := p.Domain.Exact()
	switch {
	case len(e.site.Domains) == 0 && p.level != rbac.LevelDomain && p.Domain.Match(rbac.DefaultDomain):
		return []string{rbac.DefaultDomain}, nil
	case len(e.site.Domains) == 0:
		return nil, p.faultf("%q names a domain, and this site has domains off", p.text)
	case exact && !slices.Contains(e.domains, name):
		return nil, p.fault(rbac.NotFound(rbac.KindDomain, name, e.domains))
	}
	return slices.DeleteFunc(slices.Clone(e.domains), func(domain string) bool { return !p.Domain.Match(domain) }), nil
}

// family is the types that a word such as "repo" stands for.
type family struct {
	names.Type
	// types are those of the catalog, the usual one first.
	types []string
}

func isDistribution(typ string) bool { return rbac.Link{Kind: "distributions"}.Fits(typ) }

func (e *expansion) familyOf(w word) (*family, error) {
	if f := e.families[w.text]; f != nil {
		return f, nil
	}
	typ, err := e.resolver.Type(w.text)
	if err != nil {
		return nil, w.fault(err)
	}
	if typ.Has(rbac.TypeTasks) || typ.Has("task-groups") {
		return nil, w.faultf("rules leave the roles on tasks alone")
	}
	f := &family{Type: typ}
	f.Endpoint = strings.TrimSuffix(typ.Endpoint, typ.Nested)
	others := slices.DeleteFunc(names.ObjectTypes(e.draft.Catalog(), f.Family), func(typ string) bool { return typ == f.Endpoint })
	f.types = append([]string{f.Endpoint}, others...)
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
	match, err := e.resolver.Select(f.Type, p.Selector)
	if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok {
		missing.Kind = p.typ
		missing.Hint += ", and only a pattern may match nothing"
	}
	if err != nil {
		return nil, nil, p.fault(err)
	}
	e.compared += match.Compared
	if e.compared > e.limits.comparisons {
		return nil, nil, p.faultf("the patterns up to here are tried on more than the limit of %d names; "+
			"start them with plain text, or split the file", e.limits.comparisons)
	}
	if match.Partial {
		e.warnf(p.word, "%q is matched against only some of its type, since the site has more than were read", p.text)
	}
	return f, match.Objects, nil
}
