package local

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// assignedOn returns the assignments on an object, the oldest first.
func (s *site) assignedOn(object *rbac.Object) []rbac.Assignment {
	on := s.store.byObject.Find(object.Ref().String())
	slices.SortStableFunc(on, func(a, b rbac.Assignment) int { return strings.Compare(s.store.assignedAt[a], s.store.assignedAt[b]) })
	return on
}

func (c objects) Holders(_ context.Context, ref string) ([]backend.RoleHolders, error) {
	object, err := c.objectFor(ref, "list_roles")
	if err != nil {
		return nil, err
	}
	all := []backend.RoleHolders{}
	on := c.assignedOn(object)
	if object.Type == rbac.TypeGroups && len(on) > 0 {
		c.notice(`Pulp lists no roles on a group, even where there are some; "pulp-rbac who-can" shows who may act on it.`)
		return all, nil
	}
	// Pulp goes through the users' assignments before the groups'.
	slices.SortStableFunc(on, func(a, b rbac.Assignment) int { return min(len(a.Group), 1) - min(len(b.Group), 1) })
	for _, a := range on {
		i := slices.IndexFunc(all, func(h backend.RoleHolders) bool { return h.Role == a.Role })
		if i < 0 {
			i = len(all)
			all = append(all, backend.RoleHolders{Role: a.Role, Users: []string{}, Groups: []string{}})
		}
		if a.User != "" {
			all[i].Users = append(all[i].Users, a.User)
		} else {
			all[i].Groups = append(all[i].Groups, a.Group)
		}
	}
	return all, nil
}

// named authorises a role action and returns the assignments that its request names.
func (c objects) named(ref, action string, holders backend.RoleHolders) ([]rbac.Assignment, error) {
	object, err := c.objectFor(ref, action)
	if err != nil {
		return nil, err
	}
	role, err := c.role(backend.Key{Name: holders.Role})
	if err != nil {
		return nil, err
	}
	var named []rbac.Assignment
	on := object.Ref().String()
	for _, name := range holders.Users {
		user, err := c.user(backend.Key{Name: name})
		if err != nil {
			return nil, err
		}
		named = append(named, rbac.Assignment{User: user.Username, Role: role.Name, Object: on})
	}
	for _, name := range holders.Groups {
		group, err := c.anyGroup(backend.Key{Name: name})
		if err != nil {
			return nil, err
		}
		named = append(named, rbac.Assignment{Group: group.Name, Role: role.Name, Object: on})
	}
	return named, c.checkFit(role, rbac.Assignment{Object: on})
}

func (c objects) AddRole(_ context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	named, err := c.named(ref, "add_role", holders)
	if err != nil {
		return backend.RoleHolders{}, err
	}
	for _, a := range named {
		if c.store.assignmentsByValue.Has(a) {
			return backend.RoleHolders{}, rbac.Invalidf("The role is already assigned to %s.", describeHolder(a))
		}
	}
	return echo(holders), c.change(func() { c.store.assign(named...) })
}

func (c objects) RemoveRole(_ context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	named, err := c.named(ref, "remove_role", holders)
	if err != nil {
		return backend.RoleHolders{}, err
	}
	for _, a := range named {
		switch copies := len(c.store.assignmentsByValue.Find(a)); {
		case copies == 0:
			return backend.RoleHolders{}, rbac.Invalidf("The role is not assigned to %s.", describeHolder(a))
		case copies > 1:
			return backend.RoleHolders{}, fmt.Errorf(
				`a server would fail with 500, because %s holds the role twice; "role-assignment remove" takes both away`, describeHolder(a))
		}
	}
	return echo(holders), c.change(func() { c.store.unassign(named...) })
}

// MyPermissions counts only what is assigned on the object itself, as Pulp does, even for a superuser.
func (c objects) MyPermissions(_ context.Context, ref string) ([]string, error) {
	object, err := c.objectFor(ref, "my_permissions")
	if err != nil {
		return nil, err
	}
	caller, err := c.user(backend.Key{Name: c.options.Caller})
	if err != nil {
		return nil, err
	}
	held := []string{}
	if c.store.base.Authorization.NoRoleBackend {
		return held, nil
	}
	for _, a := range c.assignedOn(object) {
		if a.User == caller.Username || slices.Contains(caller.Groups, a.Group) {
			role, err := c.role(backend.Key{Name: a.Role})
			if err != nil {
				return nil, err
			}
			held = append(held, c.permissionsFor(object.Type, role.Permissions)...)
		}
	}
	slices.Sort(held)
	return slices.Compact(held), nil
}

func describeHolder(a rbac.Assignment) string {
	if a.User != "" {
		return "user '" + a.User + "'"
	}
	return "group '" + a.Group + "'"
}

func echo(holders backend.RoleHolders) backend.RoleHolders {
	holders.Users, holders.Groups = append([]string{}, holders.Users...), append([]string{}, holders.Groups...)
	return holders
}
