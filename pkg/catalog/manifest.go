package catalog

import (
	"embed"
	"path"
	"slices"
	"sync"
)

// data has a manifest ID.json for each catalog, and a folder ID/PLUGIN for each recording. A recording belongs to
// one catalog, because a plugin's views inherit their actions and fields from the pulpcore that they run on.
// State files name catalogs, so neither is ever changed or removed once released. A manifest may gain a plugin that it does not imply.
//
//go:embed data
var data embed.FS

// manifest says which recordings a catalog is made of.
type manifest struct {
	id string
	// Implied are the plugins of a state that does not list its own.
	Implied []string `json:"implied"`
	// Versions has the version of each plugin that was recorded on the catalog's pulpcore.
	Versions map[string]string `json:"versions"`
	// Borrowed names, for each other plugin that we know, the catalog whose recording stands in.
	Borrowed map[string]string `json:"borrowed"`
	// NoDomains are the plugins that keep Pulp from starting with domains on.
	NoDomains []string `json:"no_domains"`
}

// manifests has those read so far, by id.
var manifests sync.Map

// manifestOf returns nil for an id that was never released.
func manifestOf(id string) *manifest {
	if m, found := manifests.Load(id); found {
		return m.(*manifest)
	}
	text, err := data.ReadFile("data/" + id + ".json")
	if err != nil || path.Base(id) != id {
		return nil
	}
	m := decode[manifest](id, text)
	m.id = id
	manifests.Store(id, m)
	return m
}

// choose returns the catalog whose recording to use for each implied plugin, and for each other that the site runs and we know.
func (m *manifest) choose(installed map[string]string) map[string]string {
	chosen := map[string]string{}
	for plugin := range m.Versions {
		if _, runs := installed[plugin]; runs || slices.Contains(m.Implied, plugin) {
			chosen[plugin] = m.id
		}
	}
	for plugin, other := range m.Borrowed {
		if _, runs := installed[plugin]; runs {
			chosen[plugin] = other
		}
	}
	return chosen
}
