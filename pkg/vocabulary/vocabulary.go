// Package vocabulary has the words that people and pulp-cli use for the plugins' types.
// With it, a program can turn "repo" or "namespace" into an endpoint's name without naming a plugin.
package vocabulary

import (
	"cmp"
	"maps"
	"path"
	"slices"

	"pulp-rbac/pkg/internal/plugins"
)

// DefaultPlugin is the one that a bare word such as "repo" means, when no object's name settles it.
const DefaultPlugin = plugins.Default

// The types that a registry serves: an image's distribution, a pull-through cache, and the namespace of either.
//
// Deprecated: [TypeAtPath], [Namespaces] and [HasRandomPath] answer for any plugin.
const (
	Image     = plugins.Image
	Cache     = plugins.Cache
	Namespace = plugins.Namespace
)

// Nouns maps each type that has words of its own to those words, the usual one first.
func Nouns() map[string][]string {
	nouns := map[string][]string{}
	for _, p := range plugins.All() {
		for _, noun := range p.Nouns {
			nouns[noun.Type] = noun.Words
		}
	}
	return nouns
}

// UsualType returns the name of a plugin's main type in a family, such as "repositories". The plugin may have none.
func UsualType(plugin, family string) string { return plugins.UsualType(plugin, family) }

// TypeWord returns pulp-cli's value of --type for an endpoint.
func TypeWord(endpoint string) string {
	return cmp.Or(plugins.TypeOf(endpoint).Word, path.Base(endpoint))
}

// Jobs returns, sorted, an endpoint's verbs that stand for other requests, as "pull" on a namespace does for a pull of each image.
func Jobs(endpoint string) []string { return slices.Sorted(maps.Keys(plugins.TypeOf(endpoint).Jobs)) }

// ClientUpload returns the request by which a package client uploads to a distribution of that type, if there is one.
func ClientUpload(distribution string) (endpoint, action string) {
	typ := plugins.TypeOf(distribution)
	return typ.UploadEndpoint, typ.UploadAction
}

// Products maps each verb that makes something from a repository to the family of what it makes.
func Products() map[string]string {
	return map[string]string{"publish": "publications", "upload": "content", "distribute": "distributions"}
}
