package local

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// with returns a copy of list with item added.
func with[T any](list []T, item T) []T { return append(slices.Clip(list), item) }

// without returns a copy of list that lacks the items that match.
func without[T any](list []T, matches func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), matches)
}

// replacing returns a copy of list with item in place of the one that matches, or added if none does.
func replacing[T any](list []T, item T, matches func(T) bool) []T {
	i := slices.IndexFunc(list, matches)
	if i < 0 {
		return with(list, item)
	}
	list = slices.Clone(list)
	list[i] = item
	return list
}

func equalTo[T comparable](wanted T) func(T) bool { return func(item T) bool { return item == wanted } }

// assign adds assignments, each a moment newer than the one before.
func assign(state *rbac.State, assignments ...rbac.Assignment) {
	times := make(map[rbac.Assignment]string, len(state.AssignedAt)+len(assignments))
	maps.Copy(times, state.AssignedAt)
	for _, a := range assignments {
		times[a] = now()
	}
	state.Assignments, state.AssignedAt = append(slices.Clip(state.Assignments), assignments...), times
}

// editAssignments lets edit change each assignment, and keeps those for which it returns true.
func editAssignments(state *rbac.State, edit func(*rbac.Assignment) bool) {
	kept, times := make([]rbac.Assignment, 0, len(state.Assignments)), map[rbac.Assignment]string{}
	for _, a := range state.Assignments {
		created, known := state.AssignedAt[a]
		if kept = append(kept, a); !edit(&kept[len(kept)-1]) {
			kept = kept[:len(kept)-1]
		} else if known {
			times[kept[len(kept)-1]] = created
		}
	}
	state.Assignments, state.AssignedAt = kept, times
}

// renameInAssignments makes the assignments that hold a name in one field follow its new name,
// or go with it when the new name is empty.
func renameInAssignments(state *rbac.State, field func(*rbac.Assignment) *string, old, renamed string) {
	if old == renamed {
		return
	}
	renameInDirectPermissions(state, field, old, renamed)
	editAssignments(state, func(a *rbac.Assignment) bool {
		if name := field(a); *name == old {
			*name = renamed
			return renamed != ""
		}
		return true
	})
}

// renameInDirectPermissions is [renameInAssignments] for the permissions that a holder has with no role.
func renameInDirectPermissions(state *rbac.State, field func(*rbac.Assignment) *string, old, renamed string) {
	var kept []rbac.DirectPermission
	for _, given := range state.Authorization.DirectPermissions {
		holder := rbac.Assignment{User: given.User, Group: given.Group}
		if name := field(&holder); *name == old {
			*name = renamed
		}
		if given.User, given.Group = holder.User, holder.Group; given.User != "" || given.Group != "" {
			kept = append(kept, given)
		}
	}
	state.Authorization.DirectPermissions = kept
}

func userOf(a *rbac.Assignment) *string   { return &a.User }
func groupOf(a *rbac.Assignment) *string  { return &a.Group }
func roleOf(a *rbac.Assignment) *string   { return &a.Role }
func objectOf(a *rbac.Assignment) *string { return &a.Object }
func domainOf(a *rbac.Assignment) *string { return &a.Domain }

// renameObject does as [renameInAssignments] for an object's assignments and for the links to it.
func renameObject(state *rbac.State, old, renamed string) {
	renameInAssignments(state, objectOf, old, renamed)
	state.Objects = slices.Clone(state.Objects)
	for i := range state.Objects {
		o := &state.Objects[i]
		o.Repositories, o.Guards = slices.Clone(o.Repositories), slices.Clone(o.Guards)
		for _, link := range o.Links() {
			if *link.Ref == old {
				*link.Ref = renamed
			}
		}
		o.Repositories, o.Guards = slices.DeleteFunc(o.Repositories, equalTo("")), slices.DeleteFunc(o.Guards, equalTo(""))
	}
}
