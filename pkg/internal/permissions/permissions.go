// Package permissions tells from a permission's name how much it allows. It is for ranking what is shown, and decides no access.
package permissions

import (
	"slices"
	"strings"
)

// Reads reports whether a permission is only for reading, as "rpm.view_rpmremote" is.
func Reads(permission string) bool { return hasVerb(permission, "view", "download", "pull") }

// Creates reports whether a permission is only for creating objects, as "rpm.add_rpmremote" is.
func Creates(permission string) bool { return hasVerb(permission, "add") }

func hasVerb(permission string, verbs ...string) bool {
	_, codename, _ := strings.Cut(permission, ".")
	return slices.ContainsFunc(strings.Split(codename, "_"), func(word string) bool { return slices.Contains(verbs, word) })
}
