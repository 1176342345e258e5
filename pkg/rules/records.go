package rules

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// set overwrites a field when the file has its key.
func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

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
	roles := slices.DeleteFunc(slices.Clone(e.now.Roles), func(r rbac.Role) bool { return e.dropsRole(&r) })
	index := positions(roles, roleName)
	for _, r := range e.roles {
		if e.catalog.Role(r.name.text) != nil {
			return r.name.faultf("%q is one of Pulp's locked roles; a grant can give it without declaring it", r.name.text)
		}
		i, exists := index[r.name.text]
		if !exists {
			i, roles = len(roles), append(roles, rbac.Role{Name: r.name.text})
		}
		permissions := []string{}
		for _, p := range r.permissions {
			if !e.catalog.HasPermission(p.text) && !slices.Contains(roles[i].Permissions, p.text) {
				missing := rbac.NotFound(rbac.KindPermission, p.text, e.catalog.Permissions())
				missing.Hint = `"pulp-rbac permission list" shows those that exist`
				return p.fault(missing)
			}
			permissions = append(permissions, p.text)
		}
		slices.Sort(permissions)
		roles[i].Permissions = slices.Compact(permissions)
		set(&roles[i].Description, r.description)
	}
	e.State.Roles = roles
	return nil
}

func (e *expansion) dropsRole(r *rbac.Role) bool {
	return e.manages.roles.match(r.Name) && !e.namedRoles[r.Name] && !isDerived(r)
}

func (e *expansion) dropsGroup(name string) bool {
	return e.manages.groups.match(name) && !e.namedGroups[name]
}

// setUsers also sets the members of groups, since a state keeps those with each user.
func (e *expansion) setUsers() error {
	users := append(make([]rbac.User, 0, len(e.now.Users)+len(e.users)), e.now.Users...)
	index := positions(users, func(u *rbac.User) string { return u.Username })
	add := func(name string) {
		if _, exists := index[name]; exists {
			return
		}
		if index[name], users = len(users), append(users, rbac.User{Username: name}); name == rbac.Admin {
			users[index[name]] = rbac.ImpliedAdmin()
		}
	}
	for _, u := range e.users {
		add(u.name.text)
		record := &users[index[u.name.text]]
		if u.active != nil {
			record.IsActive = u.active
		}
		set(&record.IsStaff, u.staff)
		set(&record.Email, u.email)
		set(&record.FirstName, u.firstName)
		set(&record.LastName, u.lastName)
	}
	joins := map[string][]string{}
	for _, g := range e.groups {
		for _, member := range g.members {
			if member.text == rbac.Admin {
				add(rbac.Admin)
			}
			if _, exists := index[member.text]; !exists {
				return undeclared(rbac.KindUser, member, slices.Collect(maps.Keys(index)))
			}
			joins[member.text] = append(joins[member.text], g.name.text)
		}
	}
	e.setMembers(users, joins)
	e.State.Users = users
	return nil
}

// setMembers takes the groups that the file lists each user in.
func (e *expansion) setMembers(users []rbac.User, joins map[string][]string) {
	// exact are the groups that have no members but those that the file lists.
	exact := map[string]bool{}
	for _, g := range e.groups {
		if g.members != nil {
			exact[g.name.text] = true
		}
	}
	for _, g := range e.now.Groups {
		if e.dropsGroup(g.Name) {
			exact[g.Name] = true
		}
	}
	isExact := func(group string) bool { return exact[group] }
	for i := range users {
		if u := &users[i]; joins[u.Username] != nil || slices.ContainsFunc(u.Groups, isExact) {
			groups := append(slices.DeleteFunc(slices.Clone(u.Groups), isExact), joins[u.Username]...)
			slices.Sort(groups)
			u.Groups = slices.Compact(groups)
		}
	}
}

func (e *expansion) setGroups() error {
	groups := slices.DeleteFunc(slices.Clone(e.now.Groups), func(g rbac.Group) bool { return e.dropsGroup(g.Name) })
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

func (e *expansion) setPolicies() error {
	policies := slices.Clone(e.now.Policies)
	index := positions(policies, func(p *rbac.Policy) string { return p.ViewsetName })
	editable := e.catalog.PolicyNames()
	for _, p := range e.policies {
		edit := p.parts
		edit.ViewsetName = p.name.text
		if err := checkParts(edit); err != nil {
			return p.name.fault(err)
		}
		switch i, edited := index[p.name.text]; {
		case edited:
			policies[i] = edit.Over(policies[i])
		case slices.Contains(editable, p.name.text):
			policies = append(policies, edit)
		default:
			missing := rbac.NotFound(rbac.KindPolicy, p.name.text, editable)
			missing.Hint = `"pulp-rbac access-policy list" shows those that can be edited`
			return p.name.fault(missing)
		}
	}
	e.State.Policies = policies
	return nil
}

func checkParts(p rbac.Policy) error {
	if _, err := rbac.ParseStatements(p.Statements); err != nil {
		return err
	}
	if _, err := rbac.ParseHooks(p.CreationHooks); err != nil {
		return err
	}
	_, err := rbac.ParseScoping(p.QuerysetScoping)
	return err
}
