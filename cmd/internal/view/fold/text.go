package fold

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Mood is how a line's verbs are said.
type Mood struct{ owns, may string }

// The moods.
var (
	Has           = Mood{"owns", "may"}
	Lost          = Mood{"no longer owns", "may no longer"}
	PerhapsGained = Mood{"might come to own", "might become able to"}
	PerhapsLost   = Mood{"might no longer own", "might no longer be able to"}
	Refused       = Mood{"does not own", "may not"}
	Perhaps       = Mood{"might own", "might be able to"}
)

// mostNames is how many objects of a kind, or types, a line names.
const mostNames = 4

// Most returns the limit on the length of a list, which is none under [Folder.All].
func (f *Folder) Most(limit int) int {
	if f.All {
		return 0
	}
	return limit
}

// Namer names the site's objects.
func (f *Folder) Namer() words.Namer {
	if f.namer == nil {
		f.namer = new(words.NamerIn(f.site))
	}
	return *f.namer
}

// Text says a line, as in "may edit and sync repositories el8 and el9".
func (f *Folder) Text(l *Line, mood Mood) string {
	before, after := f.Phrase(l, mood)
	return before + " " + f.Where(l) + after
}

// Phrase returns the parts of [Folder.Text] that go before and after its places.
func (f *Folder) Phrase(l *Line, mood Mood) (before, after string) {
	verbs := listVerbs(l.verbs, f.Most(mostRareVerbs))
	before = mood.may + " " + verbs
	if l.owns {
		before = mood.owns
	}
	if l.publishes {
		before += " and " + mood.may + " " + publish
	}
	switch {
	case l.owns && verbs != "":
		after = " (all but " + strings.TrimSuffix(verbs, " on") + ")"
	case l.example:
		after = ", " + strings.Replace(l.proviso, "naming ", "naming (for example) ", 1)
	case l.proviso != "":
		after = ", " + l.proviso
	case mood == Lost && slices.ContainsFunc(l.Places, isPublishing):
		after = " (or not of every repository)"
	}
	return before, after
}

// isPublishing reports whether a place is that of a request to publish which names no repository, and so stands for any.
func isPublishing(p Place) bool {
	return p.Kind == audit.WholeType && strings.HasPrefix(p.Type, "publications/")
}

// Where names a line's places.
func (f *Folder) Where(l *Line) string {
	if l.Places[0].Object != "" {
		return f.Objects(l.Objects())
	}
	domainsOf := map[string][]string{}
	for _, place := range l.Places {
		domainsOf[place.Type] = append(domainsOf[place.Type], place.Domain)
	}
	typesIn := map[string][]string{}
	for typ, domains := range domainsOf {
		where := f.inDomains(typ, domains)
		typesIn[where] = append(typesIn[where], typ)
	}
	which := [...]string{audit.NewObjects: "new ", audit.OwnNewObjects: "their own new ", audit.SomeNewObjects: "some new "}[l.Places[0].Kind]
	if l.every {
		which = "all "
	}
	var parts []string
	for _, where := range slices.Sorted(maps.Keys(typesIn)) {
		parts = append(parts, which+f.Types(typesIn[where])+where)
	}
	return words.Clauses(parts)
}

// Objects returns the references of the line's objects.
func (l *Line) Objects() (objects []string) {
	for _, place := range l.Places {
		if place.Object != "" {
			objects = append(objects, place.Object)
		}
	}
	return objects
}

// Covered returns the existing objects that a line about all objects of some types stands for.
func (f *Folder) Covered(l *Line) (objects []string) {
	if l.every {
		for _, place := range l.Places {
			objects = append(objects, f.objectsIn(place)...)
		}
	}
	return objects
}

// Objects names some objects.
func (f *Folder) Objects(references []string) string {
	return f.Namer().Objects(references, f.Most(mostNames))
}

// inDomains is empty where domains are off, or for a type whose objects are in none.
func (f *Folder) inDomains(typ string, domains []string) string {
	all := f.site.State().Domains
	model := f.site.Catalog().ObjectModel(typ)
	onlyDefault := slices.Equal(domains, []string{""})
	if len(all) == 0 && onlyDefault || model != nil && !model.InDomain && slices.Contains(domains, "") {
		return ""
	}
	var named []string
	for _, domain := range domains {
		if domain != rbac.NewName {
			named = append(named, cmp.Or(domain, rbac.DefaultDomain))
		}
	}
	slices.Sort(named)
	switch {
	case len(named) == 0:
		return " in a new domain"
	case len(named) >= len(all) && len(named) > 1:
		return " in every domain"
	case len(named) < len(domains):
		named = append(named, "any new one")
	}
	if len(named) == 1 {
		return " in domain " + named[0]
	}
	return " in domains " + words.FirstNames(named, f.Most(mostNames))
}

// Types names some types in the plural, as in "file and rpm repositories and remotes".
func (f *Folder) Types(types []string) string {
	adjectivesOf := map[string][]string{}
	for _, typ := range slices.Sorted(slices.Values(types)) {
		noun := names.Noun(typ)
		adjective := words.Adjective(typ)
		if holders, isRoles := strings.CutSuffix(typ, "/roles"); isRoles && names.IsRecord(holders) {
			noun, adjective = assignments, holders+"'"
		}
		if plugin, kind, found := strings.Cut(adjective, " "); found && slices.Contains(adjectivesOf[noun], plugin) {
			adjective = kind
		}
		adjectivesOf[noun] = append(adjectivesOf[noun], adjective)
	}
	var order []string
	nounsAfter := map[string][]string{}
	for _, noun := range slices.SortedFunc(maps.Keys(adjectivesOf), words.CompareNouns) {
		adjectives := words.FirstNames(slices.DeleteFunc(adjectivesOf[noun], func(word string) bool { return word == "" }), f.Most(mostNames))
		if nounsAfter[adjectives] == nil {
			order = append(order, adjectives)
		}
		nounsAfter[adjectives] = append(nounsAfter[adjectives], pluralOfType(noun))
	}
	parts := make([]string, len(order))
	for i, adjectives := range order {
		parts[i] = strings.TrimSpace(adjectives + " " + words.FirstNames(nounsAfter[adjectives], f.Most(mostNames)))
	}
	return words.Clauses(parts)
}

// assignments is what the endpoints users/roles and groups/roles hold.
const assignments = "role assignments"

// pluralOfType leaves alone a type that has no noun, and content, which has no plural.
func pluralOfType(noun string) string {
	switch {
	case noun == "*":
		return "anything"
	case noun == "login":
		return "their own sign-in"
	case noun == assignments, strings.HasSuffix(words.Plural(noun), " objects"):
		return noun
	default:
		return words.Plural(noun)
	}
}
