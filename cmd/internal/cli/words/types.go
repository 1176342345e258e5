// Package words turns what people type, such as "sync repo el9", into Pulp's own
// endpoints, actions and references, and turns those back into words.
package words

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	repositories  = "repositories"
	guards        = "contentguards"
	versions      = "/versions"
	typeImage     = vocabulary.Image
	typeCache     = vocabulary.Cache
	typeNamespace = vocabulary.Namespace
)

// FamilyOf returns the type of object that a parameter, by its key, names.
func FamilyOf(param string) string {
	families := map[string]string{"remote": "remotes", "publication": "publications", "upload": rbac.TypeUploads, "content_guard": guards}
	return cmp.Or(families[param], repositories)
}

// IsAboutTasks reports whether a type, a reference, an href or a PRN may stand for tasks or their groups.
func IsAboutTasks(text string) bool {
	if !strings.HasPrefix(text, "prn:") {
		text, _, _ = strings.Cut(text, ":")
	}
	return strings.Contains(text, "task")
}
