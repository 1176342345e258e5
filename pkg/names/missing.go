package names

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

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
func (e *NoMatchError) Unwrap() error {
	return &rbac.NotFoundError{Kind: rbac.KindObject, Name: e.Pattern}
}

func listHint(typ Type) string {
	return `"pulp-rbac object list ` + typ.Text + `" shows those that exist`
}

// noMatch is the error for a pattern. The target is split, and text is how it was typed.
func (r *Resolver) noMatch(typ Type, t Target, text string) error {
	all, _ := r.candidates(typ.Family, anything(), anything()) // Without them, the hint is only less exact.
	hint := listHint(typ)
	if elsewhere := (Selector{anything(), ParsePattern(t.Name)}).filter(all); len(elsewhere) > 0 {
		hint = fmt.Sprintf("in another domain, %q does", refs.DomainName(elsewhere[0])+"@"+typ.Text+":"+t.Name)
	}
	return &NoMatchError{Pattern: text, Hint: hint}
}

// notFound is the error for an exact name. It suggests the same name in another domain, or else a similar one.
func (r *Resolver) notFound(typ Type, s Selector) *rbac.NotFoundError {
	all, _ := r.candidates(typ.Family, anything(), anything()) // Without them, the hint is only less exact.
	missing := &rbac.NotFoundError{Kind: Noun(typ.Family), Name: s.Name.prefix, Hint: listHint(typ)}
	for _, o := range (Selector{anything(), s.Name}).filter(all) {
		reference := o.Ref().String()
		if typ.Text != typ.Family {
			reference = refs.DomainName(o) + "@" + typ.Text + ":" + o.Name
		}
		missing.Where = "in the domain " + s.Domain.prefix
		missing.Nearest = append(missing.Nearest, reference)
	}
	if missing.Where != "" {
		missing.Nearest = slices.Compact(missing.Nearest)
		return missing
	}
	var known []string
	for _, o := range all {
		if !s.Domain.Match(refs.DomainName(o)) {
			continue
		}
		known = append(known, o.Name)
		if inFamily(o.Type, distributions) {
			known = append(known, o.Path())
		}
	}
	slices.Sort(known)
	missing.Nearest = rbac.Nearest(missing.Name, slices.Compact(known))
	return missing
}

// asReference rewrites the error for a name that was typed inside a reference, so that a suggestion can take its place.
func asReference(missing *rbac.NotFoundError, reference string) error {
	if missing.Where == "" {
		head, _, _ := strings.Cut(reference, ":")
		for i, name := range missing.Nearest {
			missing.Nearest[i] = head + ":" + name
		}
	}
	missing.Kind = rbac.KindObject
	missing.Name = reference
	return missing
}
