package rules

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// addBehindReplaced adds, for each guard that may lose distributions of some alike names, an example that is behind it.
func (l *laterNames) addBehindReplaced(typ, domain string, alike []string, patterns []names.Pattern) error {
	if !isDistribution(typ) {
		return nil
	}
	// The first two spellings are those of the other examples.
	spare := alike[min(2, len(alike)):]
	for _, name := range l.replacedAt(domain, alike[0]) {
		example := strings.ReplaceAll(alike[0], "(any)", "(any behind "+name+")")
		differs := func(p names.Pattern) bool { return p.Match(example) != p.Match(alike[0]) }
		if example == alike[0] || slices.ContainsFunc(patterns, differs) {
			if len(spare) == 0 {
				return errTooManyNames
			}
			example, spare = spare[0], spare[1:]
		}
		o := rbac.Object{Type: typ, Domain: rbac.NewRef(domain, typ, example).Domain, Name: example, ContentGuard: l.guardNamed(domain, name)}
		l.add(o)
		l.addAtPath(o)
	}
	return nil
}

// replacedAt returns the names of the guards that a distribution could be taken from.
func (l *laterNames) replacedAt(domain, distribution string) (replaced []string) {
	matches := func(p place) bool { return !p.IsExact() && p.Name.Match(distribution) }
	for _, f := range l.files {
		for _, g := range f.guards {
			if len(g.replaces) == 0 || !slices.ContainsFunc(g.protects, matches) {
				continue
			}
			for _, w := range g.replaces {
				replaced = append(replaced, strings.TrimPrefix(w.text, domain+"@"))
			}
		}
	}
	return set.Sorted(replaced)
}

// guardNamed returns the reference of a guard, which it adds if the site lacks it.
func (l *laterNames) guardNamed(domain, name string) string {
	ref := rbac.NewRef(domain, rbac.TypeRBACGuards, name)
	if !l.taken[rbac.NewRef(domain, generalType(ref.Type), name)] {
		l.add(rbac.Object{Type: ref.Type, Domain: ref.Domain, Name: ref.Name})
		return ref.String()
	}
	for _, o := range l.site.State().Objects {
		if o.Name == name && o.Ref().Domain == ref.Domain && generalType(o.Type) == generalType(ref.Type) {
			return o.Ref().String()
		}
	}
	return ref.String()
}
