package review

import "pulp-rbac/pkg/internal/owners"

// anyGroup stands in a command for the group that the reader chooses.
const anyGroup = "GROUP"

// Unowned is an object that no active user owns.
type Unowned struct {
	Object string `json:"object"`
	// WideOwner says that an active user does own it, but only by a global role.
	WideOwner bool `json:"wide_owner,omitempty"`
	// Role is its owner's. Command gives that to a group, whose name is to be put in place of GROUP.
	Role    string `json:"role"`
	Command string `json:"command,omitempty"`
}

func (r *reviewer) unowned() []Unowned {
	all := []Unowned{}
	for _, a := range owners.Missing(r.site, r.state.Users) {
		each := Unowned{Object: a.Object, WideOwner: a.WideOwner, Role: a.Role}
		if r.AssignCommand != nil {
			a.Group = anyGroup
			each.Command = r.AssignCommand(a.Assignment)
		}
		all = append(all, each)
	}
	return all
}
