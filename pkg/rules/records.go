package rules

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// overwrite sets a field when the file has its key.
func overwrite[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// positions returns the index of each record, by its name.
func positions[T any](records []T, name func(*T) string) map[string]int {
	index := make(map[string]int, len(records))
	for i := range records {
		index[name(&records[i])] = i
	}
	return index
}

func roleName(r *rbac.Role) string { return r.Name }

// setRoles leaves the derived roles to [expansion.settleDerivedRoles].
func (e *expansion) setRoles() error {
	roles := slices.DeleteFunc(slices.Clone(e.site.Roles), func(r rbac.Role) bool { return e.dropsRole(&r) })
	index := positions(roles, roleName)
	for _, r := range e.roles {
		if e.catalog.Role(r.name.text) != nil {
			return r.name.faultf("%q is one of Pulp's locked roles; a grant can give it without declaring it", r.name.text)
		}
		i, exists := index[r.name.text]
		if !exists {
			i = len(roles)
			roles = append(roles, rbac.Role{Name: r.name.text})
		}
		var permissions []string
		for _, p := range r.permissions {
			if !e.catalog.HasPermission(p.text) && !slices.Contains(roles[i].Permissions, p.text) {
				missing := rbac.NotFound(rbac.KindPermission, p.text, e.catalog.Permissions())
				missing.Hint = `"pulp-rbac permission list" shows those that exist`
				return p.fault(missing)
			}
			permissions = append(permissions, p.text)
		}
		roles[i].Permissions = set.Sorted(permissions)
		overwrite(&roles[i].Description, r.description)
	}
	e.State.Roles = roles
	return nil
}

func (e *expansion) dropsRole(r *rbac.Role) bool {
	return e.manages.roles.match(r.Name) && !e.namedRoles[r.Name] && !r.Derived()
}

func (e *expansion) dropsGroup(name string) bool {
	return e.managesGroup(name) && !e.namedGroups[name]
}

// setUsers also sets the members of groups, since a state keeps those with each user.
func (e *expansion) setUsers() error {
	users := append(make([]rbac.User, 0, len(e.site.Users)+len(e.users)), e.site.Users...)
	index := positions(users, func(u *rbac.User) string { return u.Username })
	add := func(name string) {
		if _, exists := index[name]; exists {
			return
		}
		index[name] = len(users)
		if name == rbac.Admin {
			users = append(users, rbac.ImpliedAdmin())
		} else {
			users = append(users, rbac.User{Username: name})
		}
	}
	for _, u := range e.users {
		add(u.name.text)
		record := &users[index[u.name.text]]
		if u.active != nil {
			record.IsActive = u.active
		}
		overwrite(&record.IsStaff, u.staff)
		overwrite(&record.Email, u.email)
		overwrite(&record.FirstName, u.firstName)
		overwrite(&record.LastName, u.lastName)
	}
	joins := map[string][]string{}
	for _, g := range e.groups {
		for _, member := range g.members {
			if e.isOver(member.until) {
				continue
			}
			if member.text == rbac.Admin {
				add(rbac.Admin)
			}
			if _, exists := index[member.text]; !exists {
				return undeclared(rbac.KindUser, member.word, slices.Collect(maps.Keys(index)))
			}
			joins[member.text] = append(joins[member.text], g.name.text)
		}
	}
	e.setMembers(users, joins)
	e.State.Users = users
	return nil
}

// setMembers gives each user their groups. joins has, for each user, the groups that the file lists them in.
func (e *expansion) setMembers(users []rbac.User, joins map[string][]string) {
	// exact are the groups that have no members but those that the file lists.
	exact := map[string]bool{}
	for _, g := range e.groups {
		if g.members != nil {
			exact[g.name.text] = true
		}
	}
	for _, g := range e.site.Groups {
		if e.dropsGroup(g.Name) {
			exact[g.Name] = true
		}
	}
	isExact := func(group string) bool { return exact[group] }
	for i := range users {
		u := &users[i]
		if joins[u.Username] != nil || slices.ContainsFunc(u.Groups, isExact) {
			kept := slices.DeleteFunc(slices.Clone(u.Groups), isExact)
			u.Groups = set.Sorted(append(kept, joins[u.Username]...))
		}
	}
}

func (e *expansion) setGroups() error {
	groups := slices.DeleteFunc(slices.Clone(e.site.Groups), func(g rbac.Group) bool { return e.dropsGroup(g.Name) })
	index := positions(groups, func(g *rbac.Group) string { return g.Name })
	for _, g := range e.groups {
		if _, exists := index[g.name.text]; !exists {
			groups = append(groups, rbac.Group{Name: g.name.text})
			e.created = append(e.created, rbac.NewRef("", rbac.TypeGroups, g.name.text))
		}
	}
	e.State.Groups = groups
	return nil
}
