package catalog

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// recordings are one recording of each of some plugins, joined. Each kind of record is read when first needed.
type recordings struct {
	// sources maps each plugin to the catalog that has its recording, and recorded to its version.
	sources, recorded map[string]string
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

func join(sources map[string]string) *recordings {
	key := fmt.Sprint(sources)
	if r, found := joined.Load(key); found {
		return r.(*recordings)
	}
	shared, _ := joined.LoadOrStore(key, newRecordings(sources))
	return shared.(*recordings)
}

func newRecordings(sources map[string]string) *recordings {
	r := &recordings{sources: sources, recorded: make(map[string]string, len(sources))}
	for plugin, id := range sources {
		r.recorded[plugin] = manifestOf(id).Versions[plugin]
	}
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
	for plugin, id := range r.sources {
		text, err := data.ReadFile(path.Join("data", id, plugin, name))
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
	e.nameActions(ReleaseOf(r.recorded[Core]))
}

func decode[T any](name string, text []byte) *T {
	value := new(T)
	if err := json.Unmarshal(text, value); err != nil {
		panic(fmt.Sprintf("catalog: embedded record %q is broken: %v", name, err))
	}
	return value
}
