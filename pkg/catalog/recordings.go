package catalog

import _ "embed" // Strings, unlike an embed.FS, are read without being copied.

// recording is the files of one folder of data.
type recording struct {
	endpoints, models, plugins, policies, roles string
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

// recordings has every catalog that was ever released, since state files name them.
func recordings() map[string]recording {
	return map[string]recording{
		first: {firstEndpoints, firstModels, firstPlugins, firstPolicies, firstRoles},
	}
}
