package local

import (
	"reflect"
	"slices"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// None of these edits can fail, so a write that has passed its checks is never left half made.
// Where one takes a new name, an empty one means that the record is gone, and that what names it goes too.

// assign adds assignments, each a moment newer than the one before.
func (st *store) assign(assignments ...rbac.Assignment) {
	for _, a := range assignments {
		st.assignments.Add(a)
		st.writableAssignedAt()[a] = now()
	}
}

// unassign takes assignments away, with their duplicates.
func (st *store) unassign(assignments ...rbac.Assignment) {
	for _, a := range assignments {
		st.assignmentsByValue.Remove(a)
		delete(st.writableAssignedAt(), a)
	}
}

// renameInAssignments makes the assignments that have a name in one field follow its new name.
func (st *store) renameInAssignments(field assignmentField, old, renamed string) {
	if old == renamed {
		return
	}
	before := field.Find(old)
	if renamed == "" {
		st.unassign(before...)
		return
	}
	field.Edit(old, func(a *rbac.Assignment) { *field.of(a) = renamed })
	for _, a := range before {
		if created, known := st.assignedAt[a]; known {
			times := st.writableAssignedAt()
			delete(times, a)
			*field.of(&a) = renamed
			times[a] = created
		}
	}
}

// renameHolder does so for a user's or a group's assignments, and for the permissions that it has with no role.
func (st *store) renameHolder(field assignmentField, old, renamed string) {
	st.renameInAssignments(field, old, renamed)
	var kept []rbac.DirectPermission
	for _, given := range st.base.Authorization.DirectPermissions {
		holder := rbac.Assignment{User: given.User, Group: given.Group}
		if name := field.of(&holder); *name == old {
			*name = renamed
		}
		given.User, given.Group = holder.User, holder.Group
		if given.User != "" || given.Group != "" {
			kept = append(kept, given)
		}
	}
	st.base.Authorization.DirectPermissions = kept
}

// putUser stores a user under its old name or a new one. An admin that differs in nothing stays implied.
func (st *store) putUser(old string, user rbac.User) {
	if len(user.Groups) == 0 {
		user.Groups = nil
	}
	if reflect.DeepEqual(user, rbac.ImpliedAdmin()) {
		st.usersByName.Remove(old)
		return
	}
	if st.lastUserID != 0 {
		st.lastUserID = max(st.lastUserID, user.ID)
	}
	st.usersByName.Put(old, user)
	if old != user.Username {
		st.renameHolder(st.byUser, old, user.Username)
	}
}

func (st *store) removeUser(name string) {
	st.usersByName.Remove(name)
	st.lastUserID = 0
	st.renameHolder(st.byUser, name, "")
}

// addGroup takes a group whose id is from [store.nextGroupID].
func (st *store) addGroup(group rbac.Group) {
	st.lastGroupID = group.ID
	st.groups.Add(group)
}

// renameGroup is followed by the group's members, its roles and the roles on it.
func (st *store) renameGroup(old, renamed string) {
	renamedRef := ""
	if renamed == "" {
		st.groupsByName.Remove(old)
		st.lastGroupID = 0
	} else {
		st.groupsByName.Edit(old, func(g *rbac.Group) { g.Name = renamed })
		renamedRef = refs.Group(renamed)
	}
	st.renameHolder(st.byGroup, old, renamed)
	st.renameInAssignments(st.byObject, refs.Group(old), renamedRef)
	st.usersByGroup.Edit(old, func(user *rbac.User) {
		user.Groups = leaving(user.Groups, old)
		if renamed != "" {
			user.Groups = joining(user.Groups, renamed)
		}
	})
}

// joining returns a user's groups with one more, still sorted.
func joining(groups []string, name string) []string { return set.Sorted(with(groups, name)) }

func leaving(groups []string, name string) []string { return without(groups, equalTo(name)) }

// renameInReferences makes the assignments on an object, and the links to it, follow its new reference.
func (st *store) renameInReferences(old, renamed string) {
	if old == renamed {
		return
	}
	st.renameInAssignments(st.byObject, old, renamed)
	st.objectsByLink.Edit(old, func(o *rbac.Object) {
		o.Repositories, o.Guards = slices.Clone(o.Repositories), slices.Clone(o.Guards)
		for _, link := range o.Links() {
			if *link.Ref == old {
				*link.Ref = renamed
			}
		}
		o.Repositories = slices.DeleteFunc(o.Repositories, equalTo(""))
		o.Guards = slices.DeleteFunc(o.Guards, equalTo(""))
	})
}
