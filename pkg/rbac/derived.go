package rbac

import "strings"

// A role that stands for the jobs of a rules file is known by the start of its name and by its description together.
// Both stay as they are in later releases.
const (
	DerivedRolePrefix      = "may."
	DerivedRoleDescription = "Derived by pulp-rbac from a rules file."
)

// Derived reports whether the role stands for the jobs of a rules file, and so is nobody's to edit or merge.
func (r *Role) Derived() bool {
	return strings.HasPrefix(r.Name, DerivedRolePrefix) && r.Description == DerivedRoleDescription
}
