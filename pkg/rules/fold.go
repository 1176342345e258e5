package rules

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// A pattern also grants whatever it matches later, so one is written only where it is unlikely to be chance.
const (
	// separators stand between the words of a name. A pattern is cut only there.
	separators = "-_./ @"
	// fewestNamedAfter is how many objects must start with a part of their holder's name, as "red-a" does for "team-red".
	fewestNamedAfter = 2
	// fewestAlike is how many objects must start with any other words.
	fewestAlike = 5
)

func isSeparator(r rune) bool { return strings.ContainsRune(separators, r) }

func hasWord(name, wanted string) bool {
	return slices.Contains(strings.FieldsFunc(name, isSeparator), wanted)
}

// patternFinder turns sets of objects into places that match those objects and no others.
type patternFinder struct {
	site *evaluator.Site
	// nouns has the word for each type, and matches how many objects each pattern matches in a scope.
	nouns   map[string]string
	matches map[scope]map[string]int
	// namedAfterGroups counts, for each [nameForm], the objects that are named after a group with a role on them.
	namedAfterGroups map[string]int
}

// scope is the objects that a pattern is matched against: those of a word or a type, in a domain, that a role fits if one is set.
type scope struct{ noun, domain, role string }

func (s scope) place(pattern string) string { return rbac.NewRef(s.domain, s.noun, pattern).String() }

// nameForm returns a holder's name with a placeholder for the part that a pattern starts with, or that names the domain of a bare "*".
// For "team-red" and "red-*" that is "team-{team}". It is empty if the name has no such part.
func nameForm(holder, pattern, domain string) string {
	part := cmp.Or(strings.TrimRight(pattern, "*"+separators), domain)
	if form := replaceWord(holder, part); part != "" && form != holder {
		return form
	}
	return ""
}

// looksMeant reports whether a holder may get a pattern that matches so many objects in a domain.
func (f *patternFinder) looksMeant(h holding, pattern, domain string, count int) bool {
	switch form := nameForm(h.holder, pattern, domain); {
	case h.kind == kindUser && h.role == "":
		// A user may own these from a time when they could create them, and rules never take that role back.
		return false
	case form == "":
		return pattern != "*" && count >= fewestAlike
	case h.kind == kindGroup:
		return f.namedAfterGroups[form] >= fewestNamedAfter
	default:
		return count >= fewestNamedAfter
	}
}

func newPatternFinder(site *evaluator.Site) *patternFinder {
	return &patternFinder{site: site, nouns: map[string]string{}, matches: map[scope]map[string]int{}, namedAfterGroups: map[string]int{}}
}

// fold returns the places that name exactly these objects, for a holding that has no place yet.
func (f *patternFinder) fold(h holding, objects []*rbac.Object) []string {
	role := h.role
	var places []string
	byFamily := map[scope][]*rbac.Object{}
	for _, o := range objects {
		if !f.fits(role, o) {
			places = append(places, scope{noun: o.Type, domain: o.Domain}.place(names.Quote(o.Name)))
			continue
		}
		s := scope{f.nounFor(o.Type), o.Domain, role}
		byFamily[s] = append(byFamily[s], o)
	}
	for family, some := range byFamily {
		// 1. Patterns for every plugin, as "repo:red-*".
		patterns, rest := f.cover(h, family, some, 1)
		places = append(places, patterns...)
		byType := map[scope][]*rbac.Object{}
		for _, o := range rest {
			s := scope{o.Type, o.Domain, role}
			byType[s] = append(byType[s], o)
		}
		ownNames := countPatterns(some)
		for typ, some := range byType {
			// 2. Patterns for one type, where another type has an object that must not match.
			patterns, rest := f.cover(h, typ, some, fewestNamedAfter)
			places = append(places, patterns...)
			// 3. Exact names, with the type where another type has that name too.
			for _, o := range rest {
				if exact := names.Quote(o.Name); ownNames[exact] == f.matchesIn(family)[exact] {
					places = append(places, family.place(exact))
				} else {
					places = append(places, typ.place(exact))
				}
			}
		}
	}
	return set.Sorted(places)
}

// cover returns patterns that each match at least the fewest of a scope's objects and no other, and the objects that none matches.
// Each object gets the pattern that matches most of them, and of those the narrowest.
func (f *patternFinder) cover(h holding, s scope, objects []*rbac.Object, fewest int) (places []string, rest []*rbac.Object) {
	own := countPatterns(objects)
	for _, o := range objects {
		usable := slices.DeleteFunc(patternsFor(o.Name), func(pattern string) bool {
			return own[pattern] < fewest || own[pattern] != f.matchesIn(s)[pattern] || !f.looksMeant(h, pattern, s.domain, own[pattern])
		})
		if len(usable) == 0 {
			rest = append(rest, o)
			continue
		}
		best := slices.MaxFunc(usable, func(a, b string) int { return cmp.Or(own[a]-own[b], len(a)-len(b)) })
		places = append(places, s.place(best))
	}
	return places, rest
}

// patternsFor returns the patterns that a name could be folded into. None goes by the end of a name, which mostly says
// what a thing is for, and not whose it is.
func patternsFor(name string) []string {
	all := []string{"*"}
	for i, r := range name {
		if isSeparator(r) {
			all = append(all, names.Quote(name[:i+1])+"*")
		}
	}
	return all
}

// countPatterns also counts each exact name.
func countPatterns(objects []*rbac.Object) map[string]int {
	counts := map[string]int{}
	for _, o := range objects {
		texts := append(patternsFor(o.Name), names.Quote(o.Name))
		if isDistribution(o.Type) { // A pattern with a slash matches base paths too.
			byPath := patternsFor(o.Path() + "/")
			texts = append(texts, slices.DeleteFunc(byPath, func(text string) bool { return !strings.Contains(text, "/") })...)
		}
		for _, text := range set.Sorted(texts) {
			counts[text]++
		}
	}
	return counts
}

// fits is true with no role, since the job "own" and a guard go by every object that matches.
func (f *patternFinder) fits(role string, o *rbac.Object) bool {
	found := f.site.Role(role)
	return found == nil || roleFits(f.site, found, rbac.LevelObject, o.Type)
}

func (f *patternFinder) matchesIn(s scope) map[string]int {
	if f.matches[s] == nil {
		typ, _ := names.ParseType(f.site.Catalog(), s.noun) // A type that the catalog lacks is its own family.
		f.matches[s] = countPatterns(slices.DeleteFunc(f.site.Objects(cmp.Or(typ.Family, s.noun)), func(o *rbac.Object) bool {
			return o.Domain != s.domain || !f.fits(s.role, o)
		}))
	}
	return f.matches[s]
}

// nounFor returns the word for a type's family, or else the type.
func (f *patternFinder) nounFor(typ string) string {
	if f.nouns[typ] == "" {
		nouns := names.Nouns()
		i := slices.IndexFunc(nouns, func(noun string) bool {
			parsed, err := names.ParseType(f.site.Catalog(), noun)
			return err == nil && parsed.Has(typ)
		})
		f.nouns[typ] = typ
		if i >= 0 {
			f.nouns[typ] = nouns[i]
		}
	}
	return f.nouns[typ]
}
