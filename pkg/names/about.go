package names

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// IsAbout reports whether a type, a reference, an href or a PRN stands for objects of a family. It reads no site,
// and so helps to decide how much of one to read.
func IsAbout(text, family string) bool { return inFamily(typeNamedBy(text), family) }

// IsAboutTasks is [IsAbout] for all that a snapshot has only when it is asked for tasks.
func IsAboutTasks(text string) bool {
	return slices.Contains([]string{rbac.TypeTasks, "task-groups", "task-schedules"}, typeNamedBy(text))
}

// typeNamedBy returns the type or the family that a text has, or else the text.
func typeNamedBy(text string) string {
	if address, err := rbac.ParseAddress(text); err == nil {
		if model := catalog.Fresh().Model(address.Model); model != nil {
			return model.Endpoint
		}
		return address.Path
	}
	if ref, err := rbac.ParseRef(text); err == nil {
		text = ref.Type
	}
	if n, ok := nounNamed(text); ok {
		return n.family
	}
	return text
}
