package names

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Target is a type and a name, as they were typed.
type Target struct {
	// Type is an endpoint or a word such as "repo". It is empty when Name is a reference.
	Type, Name string
	// Domain, when set, replaces that of requests.
	Domain string
	// AlwaysPattern keeps an object that is named "el9-*" from winning over that pattern. Set it for a name in
	// a file that decides access, or whoever may create an object could change what the file covers.
	AlwaysPattern bool
}

func (t Target) String() string {
	if t.Type == "" {
		return t.Name
	}
	return rbac.NewRef(t.Domain, t.Type, t.Name).String()
}

// HasWildcard reports whether the target may be a pattern.
func (t Target) HasWildcard() bool { return !rbac.IsAddress(t.Name) && !t.selector().IsExact() }

func (t Target) selector() Selector { return Selector{ParsePattern(t.Domain), ParsePattern(t.Name)} }

// Split returns a reference as a type, a name and a domain. With no domain written, a short reference such as "repo:el9"
// keeps the target's, and a full one is in the default domain. Any other target is returned as it is.
func (t Target) Split(c *catalog.Catalog) Target {
	ref, err := rbac.ParseRef(t.Name)
	if t.Type != "" || err != nil {
		return t
	}
	if isFullType(c, ref.Type) || strings.HasPrefix(t.Name, rbac.DefaultDomain+"@") {
		t.Domain = rbac.DefaultDomain
	}
	t.Type, t.Name = ref.Type, ref.Name
	t.Domain = cmp.Or(ref.Domain, t.Domain)
	return t
}

// IsFull reports whether a target is in a form that a site or a backend takes: a reference with the object's
// own type and no wildcard, an href or a PRN. So is a type with no name, and a mistake, which they explain.
func (t Target) IsFull(c *catalog.Catalog) bool {
	split := t.Split(c)
	isHref := rbac.IsAddress(t.Name) && strings.Contains(t.Name, "/api/")
	if split.Type == "" || split.Name == "" || isHref {
		return true
	}
	return t.Type == "" && isFullType(c, split.Type) && !t.HasWildcard()
}

// NeedsSearch reports whether [Resolver.Find] may find something that a site or a backend does not.
// A full reference needs it only for a base path or a backslash.
func (t Target) NeedsSearch(c *catalog.Catalog) bool {
	split := t.Split(c)
	isReference := t.Type == "" && split.Type != ""
	mayBeOtherName := inFamily(split.Type, distributions) || strings.Contains(split.Name, `\`)
	return !t.IsFull(c) || isReference && mayBeOtherName
}

func isFullType(c *catalog.Catalog, typ string) bool {
	return strings.Contains(typ, "/") || c.ObjectModel(typ) != nil
}

// Find returns every object that a target stands for. Unless the match is partial, to find none is an error:
// a [NoMatchError] for a pattern, and otherwise a [rbac.NotFoundError].
func (r *Resolver) Find(typed Target) (Match, error) {
	t := typed.Split(r.catalog)
	if t.Type == "" || t.Name == "" {
		return Match{}, rbac.Invalidf("%q is no reference; write TYPE:NAME, as in repo:el9", typed.Name)
	}
	typ, err := r.Type(t.Type)
	if err != nil {
		if typed.Type != "" || !isFullType(r.catalog, t.Type) {
			return Match{}, err
		}
		typ = unknownType(t.Type) // The lister says what is wrong with a full reference's type.
	}
	t.Domain = cmp.Or(t.Domain, r.domain, rbac.DefaultDomain)
	if model := r.catalog.ObjectModel(typ.Family); model != nil && !model.InDomain {
		t.Domain = rbac.DefaultDomain
	}
	if refs.IsRecord(typ.Family) && !t.selector().IsExact() {
		return Match{}, rbac.Invalidf("%q cannot be a pattern; those are for objects such as repositories, and not for users, roles or policies", typed.String())
	}
	m, err := r.match(typ.Family, t.selector())
	if err == nil {
		m, err = r.preferLiteral(typ.Family, t, m)
	}
	switch {
	case err != nil || len(m.Objects) > 0 || m.Partial:
		return m, err
	case m.ByPattern:
		return m, r.noMatch(typ, t, typed.String())
	case typed.Type == "":
		return m, asReference(r.notFound(typ, t.selector()), typed.Name)
	default:
		return m, r.notFound(typ, t.selector())
	}
}

// preferLiteral replaces the match of a name that holds "*", "?" or a backslash with the objects of just that name, if there are any.
func (r *Resolver) preferLiteral(family string, t Target, m Match) (Match, error) {
	s := Selector{ParsePattern(t.Domain), literal(t.Name)}
	patternWins := t.AlwaysPattern && len(m.Objects) > 0
	if patternWins || !s.IsExact() || !strings.ContainsAny(t.Name, special) {
		return m, nil
	}
	named, err := r.match(family, s)
	if err != nil || len(named.Objects) == 0 {
		return m, err
	}
	for _, o := range m.Objects {
		if m.ByPattern && !slices.ContainsFunc(named.Objects, func(other *rbac.Object) bool { return other.Ref() == o.Ref() }) {
			named.PassedOver++
		}
	}
	return named, nil
}
