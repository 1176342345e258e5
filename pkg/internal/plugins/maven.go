package plugins

import (
	"net/http"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

const (
	mavenDeploy       = "maven/deploy"
	mavenRepository   = "repositories/maven/maven"
	mavenDistribution = "distributions/maven/maven"
)

func maven() *Plugin {
	return &Plugin{
		Name: "maven",
		Types: map[string]*Type{
			mavenDeploy:     {Unscoped: true},
			mavenRepository: {SeenThrough: mavenDistribution},
		},
		Refuse:       refuseMaven,
		ClientObject: func(*catalog.Action) string { return mavenRepository },
		URLs:         mavenURLs,
		Needs: func(_ *catalog.Catalog, e *catalog.Endpoint, _ rbac.Question) Needs {
			if e.Name != mavenDeploy {
				return Needs{}
			}
			return Needs{Types: []string{mavenDistribution}}
		},
		Tasks: Tasks{
			"aadd_and_remove":               request(mavenDeploy, "create"),
			"pull_through_aadd_and_remove":  nil,
			"repair_metadata":               onLocked("repair_metadata"),
			"repair_index_pages":            onLocked("repair_index_pages"),
			"repair_packages":               onLocked("repair_packages"),
			"path_index.build_path_index":   onLocked("build_path_index"),
			"path_index.compact_path_index": onLocked("compact_path_index"),
		},
		Usual:        map[string]string{"content": "artifact"},
		AddedContent: "content/maven/artifact",
	}
}

func refuseMaven(r Run) outcome {
	if r.Endpoint().Name == mavenDeploy && len(r.Objects().DistributionsOf(r.Object())) == 0 {
		return decision.Deny(http.StatusNotFound, "%s has no distribution, which Maven's API needs", r.Object().Reference)
	}
	if fault := r.BodyFault(); uploadsFromChunks(r) && !fault.Ends() {
		return decision.ServerError(takesNoUpload, r.Endpoint().Name)
	}
	return outcome{}
}

func mavenURLs() []URL {
	return []URL{{
		Pattern: `/pulp/maven/{domain}(?P<at>[-_\pL\pN]+)/.*`, Type: mavenDeploy, By: ByName,
		Actions: map[string]string{http.MethodGet: "retrieve", http.MethodPut: "create"},
	}}
}
