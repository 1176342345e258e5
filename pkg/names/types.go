package names

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	repositories  = "repositories"
	distributions = "distributions"
	guards        = "contentguards"
)

// noun is a kind of object, as people name it. The first word is the one that we print.
type noun struct {
	words []string
	// family is the endpoint, or the start of the endpoints' names, that the words stand for.
	family string
	// nested follows the family's endpoint, whose object is then the parent.
	nested string
}

// nouns has pulpcore's, and then those of single plugins.
var nouns = sync.OnceValue(func() []noun {
	all := []noun{
		{words: []string{"repository", "repo", "repos"}, family: repositories},
		{words: []string{"version", "repository-version", "repo-version"}, family: repositories, nested: "/versions"},
		{words: []string{"remote"}, family: "remotes"},
		{words: []string{"distribution", "dist"}, family: distributions},
		{words: []string{"publication"}, family: "publications"},
		{words: []string{"acs", "alternate-content-source"}, family: "acs"},
		{words: []string{"content", "package"}, family: "content"},
		{words: []string{"content-guard", "guard", "contentguard"}, family: guards},
		{words: []string{"group"}, family: rbac.TypeGroups},
		{words: []string{"domain"}, family: rbac.TypeDomains},
		{words: []string{"task"}, family: rbac.TypeTasks},
		{words: []string{"task-group"}, family: "task-groups"},
		{words: []string{"upload"}, family: rbac.TypeUploads},
		{words: []string{"artifact"}, family: "artifacts"},
		{words: []string{"user"}, family: "users"},
		{words: []string{"role"}, family: "roles"},
		{words: []string{"access-policy", "policy"}, family: "access_policies"},
	}
	own := vocabulary.Nouns()
	for _, typ := range slices.Sorted(maps.Keys(own)) {
		all = append(all, noun{words: own[typ], family: typ})
	}
	return all
})

// nounNamed takes any of a noun's words, in the plural too, or its family.
func nounNamed(text string) (noun, bool) {
	for _, n := range nouns() {
		if slices.Contains(n.words, text) || slices.Contains(n.words, strings.TrimSuffix(text, "s")) || text == n.family {
			return n, true
		}
	}
	return noun{}, false
}

// Nouns returns one word for each kind of object, and the two short ones that the manual uses, for completion.
func Nouns() []string {
	all := []string{"repo", "guard"}
	for _, n := range nouns() {
		all = append(all, n.words[0])
	}
	return all
}

// Type is what a word such as "repo", or an endpoint's name, stands for.
type Type struct {
	// Text is what was typed.
	Text string
	// Endpoint is the one meant when no object's name settles it: the default plugin's, for a word.
	Endpoint string
	// Family is the type that an object's name is looked for in; it may be general, as "repositories" is.
	Family string
	// Nested follows an object's type to give the endpoint that is meant, as "/versions" does for "version".
	Nested string
}

// Has reports whether objects of a type are in the family.
func (t Type) Has(objectType string) bool { return inFamily(objectType, t.Family) }

// ParseType reads an endpoint's name, or a word such as "repo".
func ParseType(c *catalog.Catalog, text string) (Type, error) {
	e := c.Endpoint(text)
	if e != nil && len(e.Members) == 0 {
		if e.Parent != "" {
			return Type{Text: text, Endpoint: text, Family: e.Parent, Nested: strings.TrimPrefix(text, e.Parent)}, nil
		}
		return Type{Text: text, Endpoint: text, Family: text}, nil
	}
	if n, ok := nounNamed(text); ok {
		return Type{Text: text, Endpoint: UsualType(c, n.family, vocabulary.DefaultPlugin) + n.nested, Family: n.family, Nested: n.nested}, nil
	}
	if typ := UsualType(c, repositories, text); c.Endpoint(typ) != nil { // A plugin stands for its repositories.
		return Type{Text: text, Endpoint: typ, Family: typ}, nil
	}
	known := c.EndpointNames()
	for _, n := range nouns() {
		known = append(known, n.words...)
	}
	missing := rbac.NotFound(rbac.KindType, text, known)
	missing.Hint = "give a word such as repo, remote or distribution, or an endpoint's name such as repositories/rpm/rpm"
	if why := c.WhyAbsent(text); why != "" {
		missing.Nearest, missing.Hint = nil, why
	}
	return Type{}, missing
}

// Type is [ParseType], which also takes the type of a plugin that the site has and the catalog lacks.
func (r *Resolver) Type(text string) (Type, error) {
	typ, err := ParseType(r.catalog, text)
	if err != nil && r.mayHaveType(text) {
		return unknownType(text), nil
	}
	return typ, err
}

func unknownType(text string) Type { return Type{Text: text, Endpoint: text, Family: text} }

func (r *Resolver) mayHaveType(text string) bool {
	unknown := r.catalog.UnknownPlugins()
	if r.site == nil {
		return strings.Contains(text, "/") && len(unknown) > 0
	}
	_, hasPolicy := r.catalog.PolicyIn(r.site.State(), text)
	namesPlugin := slices.ContainsFunc(strings.Split(text, "/"), func(word string) bool {
		return slices.Contains(unknown, strings.TrimPrefix(word, "pulp_"))
	})
	return hasPolicy || namesPlugin || len(r.site.Objects(text)) > 0
}

// UsualType returns the plugin's main endpoint of a family, or the family itself when it has none.
func UsualType(c *catalog.Catalog, family, plugin string) string {
	if family == guards {
		return rbac.TypeRBACGuards
	}
	usual := vocabulary.UsualType(plugin, family)
	general := c.Endpoint(family)
	if c.Endpoint(usual) != nil {
		return usual
	}
	if general == nil || len(general.Members) > 0 {
		return family + "/" + plugin + "/" + plugin
	}
	return family
}

// Noun returns the word for an object type, or the type itself when it has none.
func Noun(typ string) string {
	for _, n := range nouns() {
		if n.nested == "" && inFamily(typ, n.family) {
			return n.words[0]
		}
	}
	return typ
}

// ObjectTypes returns the catalog's object types in a family.
func ObjectTypes(c *catalog.Catalog, family string) []string {
	return slices.DeleteFunc(c.ObjectTypes(), func(typ string) bool { return !inFamily(typ, family) })
}

func inFamily(typ, family string) bool { return rbac.Link{Kind: family}.Fits(typ) }

// Describe returns "repository el9" for a reference.
func Describe(reference string) string {
	ref, err := rbac.ParseRef(reference)
	if err != nil {
		return reference
	}
	return Noun(ref.Type) + " " + vocabulary.Name(reference)
}

// IsRecord reports whether a type is one of access control's own, which a site does not list among its objects.
func IsRecord(typ string) bool { return refs.IsRecord(typ) }

// IsRepository reports whether an endpoint keeps the repositories of one type.
func IsRepository(e *catalog.Endpoint) bool {
	return strings.HasPrefix(e.Name, repositories+"/") && e.Parent == "" && e.Model != ""
}
