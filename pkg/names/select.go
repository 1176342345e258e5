package names

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Selector picks objects by their domain and their name.
type Selector struct {
	Domain, Name Pattern
}

// IsExact reports whether the selector has no wildcard.
func (s Selector) IsExact() bool { return s.Domain.isExact() && s.Name.isExact() }

// Match is the objects that a selector or a target stands for.
type Match struct {
	// Objects are sorted by reference.
	Objects []*rbac.Object
	// ByPattern is false for an exact name, an id and a base path.
	ByPattern bool
	// Partial says that a pattern may match more, since the site has more objects of the type than were read.
	Partial bool
	// PassedOver counts the other objects that a pattern would have matched, had it not been an object's exact name.
	PassedOver int
	// Compared counts the objects that the name was tried on, for a caller that limits its work.
	Compared int
}

// Select returns the objects of a type that match. A pattern may match none, but for an exact name that is a [rbac.NotFoundError].
//
// An exact name may also be an id. One that no distribution of a domain has is read there as a base path.
// A pattern matches base paths as well as names if it holds a slash.
func (r *Resolver) Select(typ Type, s Selector) (Match, error) {
	m, err := r.match(typ.Family, s)
	if err == nil && s.IsExact() && len(m.Objects) == 0 {
		return m, r.notFound(typ, s)
	}
	return m, err
}

func (r *Resolver) match(family string, s Selector) (Match, error) {
	m := Match{ByPattern: !s.IsExact()}
	m.Partial = m.ByPattern && r.site != nil && r.site.Omits(family)

	// A search by name spares a server the whole list. It misses base paths and ids, for which all objects are tried.
	searches := []Pattern{s.Name}
	byPath := inFamily(family, distributions) && s.readsPaths()
	switch {
	case byPath && m.ByPattern:
		searches = []Pattern{anything()}
	case byPath, s.Name.mayBeID():
		searches = []Pattern{s.Name, anything()}
	}
	for _, name := range searches {
		candidates, err := r.candidates(family, s.Domain, name)
		if err != nil {
			return m, err
		}
		m.Compared += len(candidates)
		m.Objects = s.filter(candidates)
		if slices.ContainsFunc(m.Objects, func(o *rbac.Object) bool { return hasName(o, s.Name) }) {
			break
		}
	}
	slices.SortFunc(m.Objects, func(a, b *rbac.Object) int { return strings.Compare(a.Ref().String(), b.Ref().String()) })
	return m, nil
}

func (s Selector) readsPaths() bool { return s.Name.isExact() || s.Name.contains("/") }

func (s Selector) filter(objects []*rbac.Object) []*rbac.Object {
	var found []*rbac.Object
	byPath := s.readsPaths()
	namedIn := map[string]bool{}
	for _, o := range objects {
		switch {
		case !s.Domain.Match(refs.DomainName(o)):
		case hasName(o, s.Name):
			found = append(found, o)
			namedIn[o.Domain] = true
		case byPath && inFamily(o.Type, distributions) && (s.Name.Match(o.Path()) || s.Name.Match(o.Path()+"/")):
			found = append(found, o)
		}
	}
	if !s.Name.isExact() {
		return found
	}
	// In each domain, a name wins over a base path.
	return slices.DeleteFunc(found, func(o *rbac.Object) bool { return namedIn[o.Domain] && !hasName(o, s.Name) })
}

func hasName(o *rbac.Object, name Pattern) bool {
	return name.Match(o.Name) || name.mayBeID() && o.PrimaryKey() == name.prefix
}

// Warning says that an exact name won over a pattern that matches other objects. It is empty if none did.
func (m Match) Warning(t Target) string {
	if m.PassedOver == 0 {
		return ""
	}
	return fmt.Sprintf("%q is the exact name of an object, so it is not read as a pattern, which would match %s.",
		t.String(), vocabulary.Count(m.PassedOver, "other object"))
}

// Untold says why there may be objects that the match lacks. It is nil unless the match is partial.
func (m Match) Untold() *rbac.CannotTellError {
	if !m.Partial {
		return nil
	}
	return &rbac.CannotTellError{Reason: "the site has more objects of this type than were read, and the pattern may match those too"}
}
