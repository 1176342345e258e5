// Package words turns what people type, such as "sync repo el9", into Pulp's own
// endpoints, actions and references, and turns those back into words.
package words

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	repositories  = "repositories"
	guards        = "contentguards"
	versions      = "/versions"
	typeImage     = vocabulary.Image
	typeCache     = vocabulary.Cache
	typeNamespace = vocabulary.Namespace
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
		{words: []string{"version", "repository-version", "repo-version"}, family: repositories, nested: versions},
		{words: []string{"remote"}, family: "remotes"},
		{words: []string{"distribution", "dist"}, family: "distributions"},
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

// Nouns returns one word for each kind of object, and the two short ones that the manual uses, for completion.
func Nouns() []string {
	all := []string{"repo", "guard"}
	for _, n := range nouns() {
		all = append(all, n.words[0])
	}
	return all
}

// Type is what a TYPE argument stands for.
type Type struct {
	// Endpoint is the one meant when no object's name settles it: the default plugin's, for a word.
	Endpoint string
	// Family is the type that an object's name is looked for in; it may be general, as "repositories" is.
	Family string
	nested string
}

// ParseType reads an endpoint's name, or a word such as "repo".
func ParseType(c *catalog.Catalog, text string) (Type, error) {
	e := c.Endpoint(text)
	if e != nil && len(e.Members) == 0 {
		if e.Parent != "" {
			return Type{Endpoint: text, Family: e.Parent, nested: strings.TrimPrefix(text, e.Parent)}, nil
		}
		return Type{Endpoint: text, Family: text}, nil
	}
	known := c.EndpointNames()
	for _, n := range nouns() {
		if slices.Contains(n.words, text) || slices.Contains(n.words, strings.TrimSuffix(text, "s")) || text == n.family {
			return Type{Endpoint: usualType(c, n.family, vocabulary.DefaultPlugin) + n.nested, Family: n.family, nested: n.nested}, nil
		}
		known = append(known, n.words...)
	}
	if typ := usualType(c, repositories, text); c.Endpoint(typ) != nil { // A plugin stands for its repositories.
		return Type{Endpoint: typ, Family: typ}, nil
	}
	missing := rbac.NotFound("type", text, known)
	missing.Hint = "give a word such as repo, remote or distribution, or an endpoint's name such as repositories/rpm/rpm"
	if why := c.WhyAbsent(text); why != "" {
		missing.Nearest, missing.Hint = nil, why
	}
	return Type{}, missing
}

// usualType returns the plugin's main endpoint of a family, or the family itself when it has none.
func usualType(c *catalog.Catalog, family, plugin string) string {
	if family == guards {
		return "contentguards/core/rbac"
	}
	usual, general := vocabulary.UsualType(plugin, family), c.Endpoint(family)
	if c.Endpoint(usual) != nil {
		return usual
	}
	if general == nil || len(general.Members) > 0 {
		return family + "/" + plugin + "/" + plugin
	}
	return family
}

// nounFor returns the word for an object type, or the type itself when it has none.
func nounFor(typ string) string {
	for _, n := range nouns() {
		if n.nested == "" && (typ == n.family || strings.HasPrefix(typ, n.family+"/")) {
			return n.words[0]
		}
	}
	return typ
}

// FamilyOf returns the type of object that a parameter, by its key, names.
func FamilyOf(param string) string {
	families := map[string]string{"remote": "remotes", "publication": "publications", "upload": rbac.TypeUploads, "content_guard": guards}
	return cmp.Or(families[param], repositories)
}

// IsAboutTasks reports whether a type, a reference, an href or a PRN may stand for tasks or their groups.
func IsAboutTasks(text string) bool {
	if !strings.HasPrefix(text, "prn:") {
		text, _, _ = strings.Cut(text, ":")
	}
	return strings.Contains(text, "task")
}
