package catalog

import (
	"embed"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// data has a folder PLUGIN/VERSION for each recording, and a manifest ID.json for each catalog.
// State files name catalogs, so neither is ever changed or removed once released. A manifest may gain a plugin that it does not imply.
//
//go:embed data
var data embed.FS

// manifest says which recordings a catalog is made of.
type manifest struct {
	// Implied are the plugins of a state that does not list its own.
	Implied []string `json:"implied"`
	// Versions has each plugin's recorded versions, the default first.
	Versions map[string][]string `json:"versions"`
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
	manifests.Store(id, m)
	return m
}

// choose returns the recorded version to use for each implied plugin, and for each other that the site runs and we know.
// It is the one place where recordings are chosen.
func (m *manifest) choose(installed map[string]string) map[string]string {
	chosen := map[string]string{}
	for plugin, versions := range m.Versions {
		version, runs := installed[plugin]
		if slices.Contains(versions, version) {
			chosen[plugin] = version
		} else if runs || slices.Contains(m.Implied, plugin) {
			chosen[plugin] = versions[0]
		}
	}
	return chosen
}

// recordings are one recording of each of some plugins, joined. Each kind of record is read when first needed.
type recordings struct {
	// recorded maps each plugin to its version.
	recorded map[string]string
	// own are the plugins that the site recorded itself.
	own       []string
	summaries func() map[string]*summary
	endpoints func() *table[Endpoint]
	models    func() *table[Model]
	roles     func() *table[rbac.Role]
	policies  func() *table[rbac.Policy]
}

// summary is what a recording says of its plugin as a whole.
type summary struct {
	Conditions []string `json:"conditions"`
	// Members and RepositoryTypes are the plugin's share of those of each general endpoint, such as "content".
	Members         map[string][]string `json:"members"`
	RepositoryTypes map[string][]string `json:"repository_types"`
}

// joined has the recordings made so far, so that catalogs with the same ones share what has been decoded.
var joined sync.Map

func join(versions map[string]string) *recordings {
	key := fmt.Sprint(versions)
	if r, found := joined.Load(key); found {
		return r.(*recordings)
	}
	shared, _ := joined.LoadOrStore(key, newRecordings(versions))
	return shared.(*recordings)
}

func newRecordings(versions map[string]string) *recordings {
	r := &recordings{recorded: versions}
	r.summaries = sync.OnceValue(func() map[string]*summary {
		all := map[string]*summary{}
		for plugin, text := range r.files("plugin.json") {
			all[plugin] = decode[summary](plugin, text)
		}
		return all
	})
	r.endpoints = sync.OnceValue(func() *table[Endpoint] { return newTable(r.files("endpoints.jsonl"), r.finishEndpoint) })
	r.models = sync.OnceValue(func() *table[Model] { return newTable[Model](r.files("models.jsonl"), nil) })
	r.roles = sync.OnceValue(func() *table[rbac.Role] { return newTable[rbac.Role](r.files("roles.jsonl"), nil) })
	r.policies = sync.OnceValue(func() *table[rbac.Policy] { return newTable[rbac.Policy](r.files("policies.jsonl"), nil) })
	return r
}

// files returns each plugin's file of that name.
func (r *recordings) files(name string) map[string][]byte {
	files := make(map[string][]byte, len(r.recorded))
	for plugin, version := range r.recorded {
		text, err := data.ReadFile(path.Join("data", plugin, version, name))
		if err != nil {
			panic(fmt.Sprintf("catalog: a manifest names a recording that is not embedded: %v", err))
		}
		files[plugin] = text
	}
	return files
}

// finishEndpoint gives a general endpoint the types of all the plugins.
func (r *recordings) finishEndpoint(e *Endpoint) {
	for _, s := range r.summaries() {
		e.Members = append(e.Members, s.Members[e.Name]...)
		e.RepositoryTypes = append(e.RepositoryTypes, s.RepositoryTypes[e.Name]...)
	}
	slices.Sort(e.Members)
	slices.Sort(e.RepositoryTypes)
	e.nameActions()
}

func decode[T any](name string, text []byte) *T {
	value := new(T)
	if err := json.Unmarshal(text, value); err != nil {
		panic(fmt.Sprintf("catalog: embedded record %q is broken: %v", name, err))
	}
	return value
}
