// Package phrases turns a question in plain words, such as "sync repo el9", into Pulp's own endpoint, action and references.
//
// A phrase has a fixed form, an action with a type or a name or both, so that it means the same in a file as it does on a command line.
package phrases

import "pulp-rbac/pkg/rbac"

const (
	repositories = "repositories"
	guards       = "contentguards"
	versions     = "/versions"
)

// FamilyOf returns the type of object that a parameter, by its key, names.
func FamilyOf(param string) string {
	switch param {
	case "remote":
		return "remotes"
	case "publication":
		return "publications"
	case "upload":
		return rbac.TypeUploads
	case "content_guard":
		return guards
	default:
		return repositories
	}
}

// belongsToPlugin reports whether the objects of a parameter's family each belong to one plugin.
func belongsToPlugin(family string) bool { return family != rbac.TypeUploads && family != guards }
