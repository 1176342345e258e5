package rules

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

const (
	// separators stand between the words of a name. A pattern is cut only there.
	separators = "-_./ "
	// fewestForStar is how many objects a bare "*" must stand for. With fewer, having all of them may be chance.
	fewestForStar = 5
)

func wordsOf(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(separators, r) })
}

func hasWord(name, wanted string) bool { return slices.Contains(wordsOf(name), wanted) }

// patternFinder turns sets of objects into patterns that match those objects and no others.
type patternFinder struct {
	site *evaluator.Site
	// nouns has the word for each type, and matches how many objects each pattern matches in a scope.
	nouns   map[string]string
	matches map[scope]map[string]int
}

// scope is the objects that a pattern is matched against: those of a word, in a domain, that a role fits.
type scope struct{ noun, domain, role string }

func newPatternFinder(site *evaluator.Site) *patternFinder {
	return &patternFinder{site: site, nouns: map[string]string{}, matches: map[scope]map[string]int{}}
}

// fold returns the places that name exactly these objects, for a role or, with nil, for a guard.
// It prefers a pattern that has a word of the owner's name, as "red-*" has of "team-red".
func (f *patternFinder) fold(objects []*rbac.Object, role *rbac.Role, owner string) (places []string) {
	byScope := map[scope][]*rbac.Object{}
	for _, o := range objects {
		if role != nil && !roleFits(f.site, role, rbac.LevelObject, o.Type) {
			places = append(places, placeText(o.Domain, o.Type, names.Quote(o.Name)))
			continue
		}
		s := scope{noun: f.nounFor(o.Type), domain: o.Domain}
		if role != nil {
			s.role = role.Name
		}
		byScope[s] = append(byScope[s], o)
	}
	for s, some := range byScope {
		places = append(places, f.cover(s, some, owner)...)
	}
	slices.Sort(places)
	return slices.Compact(places)
}

func placeText(domain, typ, name string) string { return rbac.NewRef(domain, typ, name).String() }

// cover returns patterns for the objects of one scope. Each object gets the one that matches most of them and no other.
func (f *patternFinder) cover(s scope, objects []*rbac.Object, owner string) (places []string) {
	everyMatch := f.matchesIn(s)
	own := countPatterns(objects)
	isOwners := func(text string) bool { return hasWord(owner, strings.Trim(text, "*"+separators)) }
	rank := func(text string) []int {
		if isOwners(text) {
			return []int{own[text], 1, len(text)}
		}
		return []int{own[text], 0, len(text)}
	}
	for _, o := range objects {
		exact := names.Quote(o.Name)
		usable := slices.DeleteFunc(patternsFor(o.Name), func(text string) bool {
			matchesOthers := own[text] != everyMatch[text]
			mayBeChance := text == "*" && own[text] < fewestForStar || own[text] == 1 && !isOwners(text)
			return matchesOthers || mayBeChance
		})
		switch {
		case len(usable) > 0:
			best := slices.MaxFunc(usable, func(a, b string) int { return slices.Compare(rank(a), rank(b)) })
			places = append(places, placeText(s.domain, s.noun, best))
		case own[exact] == everyMatch[exact]:
			places = append(places, placeText(s.domain, s.noun, exact))
		default: // Another type has an object of that name.
			places = append(places, placeText(s.domain, o.Type, exact))
		}
	}
	return places
}

// patternsFor returns the patterns that a name could be folded into.
func patternsFor(name string) []string {
	all := []string{"*"}
	for i := range len(name) {
		if strings.IndexByte(separators, name[i]) >= 0 {
			all = append(all, names.Quote(name[:i+1])+"*", "*"+names.Quote(name[i:]))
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
			byPath := slices.Concat(patternsFor(o.Path()), patternsFor(o.Path()+"/"))
			texts = append(texts, slices.DeleteFunc(byPath, func(text string) bool { return !strings.Contains(text, "/") })...)
		}
		for _, text := range set.Sorted(texts) {
			counts[text]++
		}
	}
	return counts
}

func (f *patternFinder) matchesIn(s scope) map[string]int {
	if f.matches[s] == nil {
		typ, _ := names.ParseType(f.site.Catalog(), s.noun) // A type that the catalog lacks is its own family.
		role := f.site.Role(s.role)
		f.matches[s] = countPatterns(slices.DeleteFunc(f.site.Objects(cmp.Or(typ.Family, s.noun)), func(o *rbac.Object) bool {
			return o.Domain != s.domain || role != nil && !roleFits(f.site, role, rbac.LevelObject, o.Type)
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

// heldRole is one role of one holder.
type heldRole struct {
	toGroup      bool
	holder, role string
}

// grants returns the site's assignments as few grants, less those that a creation hook would have made.
func (f *patternFinder) grants() []foldedGrant {
	hooks := newHookRoles(f.site)
	assignments := map[heldRole][]rbac.Assignment{}
	seen := map[rbac.Assignment]bool{}
	for _, a := range f.site.State().Assignments {
		if !seen[a] && !hooks.give(a) {
			key := heldRole{toGroup: a.Group != "", holder: a.User + a.Group, role: a.Role}
			assignments[key] = append(assignments[key], a)
			seen[a] = true
		}
	}
	var grants []foldedGrant
	for _, h := range slices.SortedFunc(maps.Keys(assignments), func(a, b heldRole) int {
		return cmp.Or(strings.Compare(a.holder, b.holder), strings.Compare(a.role, b.role))
	}) {
		grants = append(grants, foldedGrant{toGroup: h.toGroup, holders: []string{h.holder}, roles: []string{h.role}, places: f.placesOf(h, assignments[h])})
	}
	return shorten(grants)
}

func (f *patternFinder) placesOf(h heldRole, assignments []rbac.Assignment) (places []string) {
	var objects []*rbac.Object
	for _, a := range assignments {
		switch a.Level() {
		case rbac.LevelGlobal:
			places = append(places, Everywhere)
		case rbac.LevelDomain:
			places = append(places, names.Quote(a.Domain)+"@")
		case rbac.LevelObject:
			if o, err := f.site.Object(a.Object); err == nil {
				objects = append(objects, o)
			}
		}
	}
	slices.Sort(places)
	return append(places, f.fold(objects, f.site.Role(h.role), h.holder)...)
}
