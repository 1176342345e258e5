package requests

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Operation returns the request that has an id in Pulp's schema, such as "publications_rpm_rpm_create", which pulp-cli names
// when it is refused. The domain is empty when domains are off. An id names no object, so one whose path has one is an error.
func Operation(c *catalog.Catalog, id, domain string) (Line, error) {
	for _, name := range c.EndpointNames() {
		for _, action := range c.Endpoint(name).Actions {
			switch {
			case strings.HasPrefix(action.Path, "/") || !slices.Contains(operationIDs(&action), id):
			case strings.Contains(action.Path, "{"):
				return Line{}, rbac.Invalidf(`the message does not say which object; name it, as in "pulp-rbac can USER %s %s NAME"`, action.Name, name)
			default:
				return Line{Method: action.Method, Path: usualRoot + strings.TrimPrefix(domain+apiPath, "/") + action.Path}, nil
			}
		}
	}
	return Line{}, rbac.Invalidf(`the operation's id does not say which of this site's requests it is; "pulp -v" prints the method and the URL, which "can" takes`)
}

// operationIDs returns the ids that an action can have: the words of its path, and for most a word for what it does.
func operationIDs(action *catalog.Action) []string {
	words := slices.DeleteFunc(strings.Split(action.Path, "/"), func(part string) bool { return part == "" || strings.HasPrefix(part, "{") })
	path := strings.ReplaceAll(strings.Join(words, "_"), "-", "_")
	switch action.Name {
	case "retrieve":
		return []string{path + "_read"}
	case "destroy":
		return []string{path + "_delete"}
	case "partial_update":
		return []string{path + "_partial_update", path + "_cancel"}
	case "list", "create", "update":
		return []string{path + "_" + action.Name, path + "_" + strings.ToLower(action.Method)}
	default:
		return []string{path, path + "_" + action.Name, path + "_" + strings.ToLower(action.Method)}
	}
}
