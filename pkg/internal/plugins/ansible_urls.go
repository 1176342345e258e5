package plugins

import (
	"net/http"

	"pulp-rbac/pkg/internal/decision"
)

// galaxyShortUpload is the one short form that does not redirect. Conditions do not find the distribution in it:
// they take a private repository for a public one, and count no role on it.
const galaxyShortUpload = "/pulp_ansible/galaxy/{path}/api/v3/artifacts/collections/"

// galaxyURLs are those of the Galaxy API. Each of a collection's has a long form, and a short one that redirects to it.
func galaxyURLs() []URL {
	const (
		anyRoot    = `/pulp_ansible/galaxy/{domain}.+/api/`
		longForm   = anyRoot + `v3/plugin/ansible/content/(?P<at>.+)/collections/`
		shortForm  = `/pulp_ansible/galaxy/{domain}(?P<at>.+)/api/v3/`
		endpoints  = "pulp_ansible/v3/"
		collection = `[^/]+/[^/]+/`
		version    = collection + `versions/[^/]+/`
		redirects  = "the client follows Pulp's redirect from this path, and the answer is about the request that it then makes"
	)
	list, retrieve := map[string]string{http.MethodGet: "list"}, map[string]string{http.MethodGet: "retrieve"}
	upload := map[string]string{http.MethodPost: "create"}
	var long, short []URL
	for _, each := range []struct {
		long, short, endpoint string
		actions               map[string]string
	}{
		{`index/` + collection, `collections/` + collection, "collections",
			map[string]string{http.MethodGet: "retrieve", http.MethodPatch: "update", http.MethodDelete: "destroy"}},
		{`index/` + collection + `versions/`, `collections/` + collection + `versions/`, "collection-versions", list},
		{`index/` + version, `collections/` + version, "collection-versions", map[string]string{http.MethodGet: "retrieve", http.MethodDelete: "destroy"}},
		{`index/` + version + `docs-blob/`, `collections/` + version + `docs-blob/`, "collection-versions/docs", retrieve},
		{``, ``, "repo-metadata", retrieve},
		{`index/`, `collections/`, "collections", list},
		{`artifacts/[^/]+`, `artifacts/collections/[^/]+/[^/]+`, "collections/download", map[string]string{http.MethodGet: "download"}},
		{`all-collections/`, `collections/all/`, "collections/all", list},
		{`all-versions/`, `collection_versions/all/`, "collection-versions/all", list},
	} {
		long = append(long, URL{Pattern: longForm + each.long, Type: endpoints + each.endpoint, Actions: each.actions})
		short = append(short, URL{Pattern: shortForm + each.short, Type: endpoints + each.endpoint, Actions: each.actions, Note: redirects})
	}
	open := func(Visitor) outcome { return decision.Allow("Pulp shows this to anyone") }
	long = append(long,
		URL{Pattern: longForm + `artifacts/`, Type: galaxyUpload, Actions: upload},
		URL{Pattern: anyRoot + `v3/plugin/ansible/imports/collections/[^/]+/`, Type: endpoints + "collections/imports", Actions: retrieve},
		URL{Pattern: anyRoot + `v3/imports/collections/[^/]+/`, Type: endpoints + "collections/imports", Actions: retrieve, Note: redirects},
		URL{Pattern: anyRoot + `v3/plugin/ansible/search/collection-versions/`, Type: endpoints + "search/collection_versions",
			Actions: map[string]string{http.MethodGet: "list", http.MethodPost: "rebuild"}},
		URL{Pattern: anyRoot + `v3/(?:plugin/ansible/content/.+/)?namespaces/(?:[^/]+/)?`, Note: "this release does not model the Galaxy API's namespaces"},
		URL{Pattern: anyRoot + `v3/plugin/ansible/client-configuration/`, Note: "this release does not model the Galaxy API's client configuration"},
		URL{Pattern: `/pulp_ansible/galaxy/{domain}default/api/v3/.*`,
			Note: `the server's ANSIBLE_DEFAULT_DISTRIBUTION_PATH says which distribution "default" is; write its base path there`},
		URL{Pattern: shortForm + `artifacts/collections/`, Type: galaxyUpload, Actions: upload, Path: galaxyShortUpload},
		URL{Pattern: anyRoot, Deed: "list the versions of the Galaxy API", Decide: open, Type: galaxyDistribution},
		URL{Pattern: anyRoot + `v1/roles/(?:[^/]+/versions/)?`, Deed: "list a distribution's Ansible roles", Decide: open, Type: galaxyDistribution},
		URL{Pattern: `/ansible/collections/`, Note: "this release does not model the old way to upload a collection"},
		// These two are under the API's root, and in no domain.
		URL{Pattern: `/.*api/v3/ansible/copy/`, Type: "ansible/copy", Actions: upload},
		URL{Pattern: `/.*api/v3/pulp_ansible/tags/`, Type: "pulp_ansible/tags", Actions: list},
	)
	return append(long, short...)
}
