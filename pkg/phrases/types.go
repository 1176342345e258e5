// Package phrases turns a question in plain words, such as "sync repo el9", into Pulp's own endpoint, action and references.
//
// A phrase has a fixed form, an action with a type or a name or both, so that it means the same in a file as it does on a command line.
package phrases

import (
	"cmp"

	"pulp-rbac/pkg/rbac"
)

const (
	repositories = "repositories"
	guards       = "contentguards"
	versions     = "/versions"
)

// FamilyOf returns the type of object that a parameter, by its key, names.
func FamilyOf(param string) string {
	families := map[string]string{"remote": "remotes", "publication": "publications", "upload": rbac.TypeUploads, "content_guard": guards}
	return cmp.Or(families[param], repositories)
}
