package catalog

import (
	_ "embed" // Strings, unlike an embed.FS, are read without being copied.
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// recording is one folder of data. It never changes, so every catalog of it shares what has been decoded.
type recording struct {
	// recorded maps each plugin to its version.
	recorded  map[string]string
	endpoints *table[Endpoint]
	models    *table[Model]
	roles     *table[rbac.Role]
	policies  *table[rbac.Policy]
	// objectModels has, for each endpoint, the model of its own objects or "". Every state file
	// asks that of each of its types, which is too many endpoints to decode.
	objectModels []string
}

var (
	//go:embed data/pulpcore-3.123.1/endpoints.jsonl
	firstEndpoints string
	//go:embed data/pulpcore-3.123.1/models.jsonl
	firstModels string
	//go:embed data/pulpcore-3.123.1/plugins.jsonl
	firstPlugins string
	//go:embed data/pulpcore-3.123.1/policies.jsonl
	firstPolicies string
	//go:embed data/pulpcore-3.123.1/roles.jsonl
	firstRoles string
)

var firstRecording = sync.OnceValue(func() *recording {
	return newRecording(firstEndpoints, firstModels, firstPlugins, firstPolicies, firstRoles)
})

// recordingOf has every catalog that was ever released, since state files name them. It returns nil for any other.
func recordingOf(id string) *recording {
	if id == first {
		return firstRecording()
	}
	return nil
}

func newRecording(endpoints, models, plugins, policies, roles string) *recording {
	r := &recording{
		recorded:  map[string]string{},
		endpoints: newTable[Endpoint](endpoints),
		models:    newTable[Model](models),
		roles:     newTable[rbac.Role](roles),
		policies:  newTable[rbac.Policy](policies),
	}
	r.objectModels = make([]string, len(r.endpoints.names))
	for i, name := range r.endpoints.names {
		head, _, _ := strings.Cut(r.endpoints.rows[i].text, `"actions":`)
		if strings.Contains(head, `"model":`) && !strings.Contains(head, `"parent":`) && !strings.Contains(head, `"members":`) {
			r.objectModels[i] = r.endpoints.peek(name, "model")
		}
	}
	versions := newTable[struct{}](plugins)
	for _, name := range versions.names {
		r.recorded[name] = versions.peek(name, "version")
	}
	return r
}
