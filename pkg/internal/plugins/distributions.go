package plugins

import (
	"strings"

	"pulp-rbac/pkg/catalog"
)

// ServesVersions reports whether an endpoint's objects are distributions that can be given a publication or a
// repository version to serve. It is false for a nil endpoint.
func ServesVersions(e *catalog.Endpoint) bool {
	if e == nil || !strings.HasPrefix(e.Name, "distributions/") || TypeOf(e.Name).RandomPath {
		return false
	}
	create := e.Action("create")
	return create != nil && (create.Takes("publication") || create.Takes("repository_version"))
}
