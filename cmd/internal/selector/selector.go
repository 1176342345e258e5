// Package selector finds the objects that a short reference, a base path or a pattern stands for,
// as in "repo:el9", "distribution:el9/base" and "repo:el9-*".
package selector

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/pattern"
	"pulp-rbac/pkg/rbac"
)

const distributions = "distributions"

// Selector picks objects by their domain and their name.
type Selector struct {
	Domain, Name pattern.Pattern
}

// IsExact reports whether the selector has no wildcard.
func (s Selector) IsExact() bool {
	_, domain := s.Domain.Exact()
	_, name := s.Name.Exact()
	return domain && name
}

// Select returns the objects that match, in their order. An exact name that no distribution of a domain has
// is read there as a base path. A pattern matches base paths as well as names if it holds a slash.
func (s Selector) Select(objects []*rbac.Object) []*rbac.Object {
	name, exact := s.Name.Exact()
	byID, byPath := exact && rbac.IsUUID(name), exact || s.Name.Contains("/")
	var found []*rbac.Object
	named := map[string]bool{}
	hasName := func(o *rbac.Object) bool { return s.Name.Match(o.Name) || byID && o.PrimaryKey() == name }
	for _, o := range objects {
		switch {
		case !s.Domain.Match(cmp.Or(o.Domain, rbac.DefaultDomain)):
		case hasName(o):
			found, named[o.Domain] = append(found, o), true
		case byPath && isDistribution(o.Type) && (s.Name.Match(o.Path()) || s.Name.Match(o.Path()+"/")):
			found = append(found, o)
		}
	}
	return slices.DeleteFunc(found, func(o *rbac.Object) bool { return exact && named[o.Domain] && !hasName(o) })
}

func isDistribution(typ string) bool {
	return typ == distributions || strings.HasPrefix(typ, distributions+"/")
}

// IsRecord reports whether a type is one of access control's own, which a site does not list among its objects.
func IsRecord(typ string) bool { return typ == "users" || typ == "roles" || typ == "access_policies" }
