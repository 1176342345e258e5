package worlds

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Edits each make one kind of change. other is a world about the same endpoints.
func Edits(dice *rand.Rand, s, other *rbac.State) []func() {
	user, group, role, object := anyOf(dice, s.Users), *anyOf(dice, s.Groups), anyOf(dice, s.Roles), anyOf(dice, s.Objects)
	name, grant := user.Username, *anyOf(dice, s.Assignments)
	dropGrants := func(matches func(rbac.Assignment) bool) { s.Assignments = slices.DeleteFunc(s.Assignments, matches) }
	return []func(){
		func() { dropGrants(func(a rbac.Assignment) bool { return a == grant }) },
		func() { grant.User, grant.Group = name, ""; s.Assignments = append(s.Assignments, grant) },
		func() { grant.User, grant.Group = "", group.Name; s.Assignments = append(s.Assignments, grant) },
		func() { s.Assignments = append(s.Assignments, rbac.Assignment{Group: group.Name, Role: role.Name}) },
		func() { user.Groups = append(user.Groups, group.Name) },
		func() { user.IsActive = new(!user.Active()) },
		func() { user.IsStaff, user.IsSuperuser = dice.IntN(2) == 0, dice.IntN(2) == 0 },
		func() { second := anyOf(dice, s.Users); user.ID, second.ID = second.ID, user.ID },
		func() { role.Permissions = anyOf(dice, other.Roles).Permissions },
		func() {
			s.Users = slices.DeleteFunc(s.Users, func(u rbac.User) bool { return u.Username == name })
			dropGrants(func(a rbac.Assignment) bool { return a.User == name })
		},
		func() {
			gone := role.Name
			s.Roles = slices.DeleteFunc(s.Roles, func(r rbac.Role) bool { return r.Name == gone })
			dropGrants(func(a rbac.Assignment) bool { return a.Role == gone })
		},
		func() {
			s.Groups = slices.DeleteFunc(s.Groups, func(g rbac.Group) bool { return g == group })
			dropGrants(func(a rbac.Assignment) bool { return a.Group == group.Name || a.Object == "groups:"+group.Name })
			for i := range s.Users {
				s.Users[i].Groups = slices.DeleteFunc(s.Users[i].Groups, func(g string) bool { return g == group.Name })
			}
		},
		func() {
			if len(other.Policies) > 0 {
				policy := *anyOf(dice, other.Policies)
				s.Policies = append(slices.DeleteFunc(s.Policies, func(p rbac.Policy) bool { return p.ViewsetName == policy.ViewsetName }), policy)
			}
		},
		func() {
			*object = rbac.Object{Type: object.Type, Name: object.Name, Domain: object.Domain, Private: !object.Private}
		},
		func() {
			grant.Role, grant.Object = *anyOf(dice, catalog.Fresh().RoleNames()), ""
			if catalogOf(s).Role(grant.Role) != nil && grant.Domain == "" {
				s.Assignments = append(s.Assignments, grant)
			}
		},
		func() {
			s.Roles = append(s.Roles, rbac.Role{Name: fmt.Sprint("unused", len(s.Roles)), Permissions: role.Permissions})
		},
		func() { role.Permissions = role.Permissions[:len(role.Permissions)/2+len(role.Permissions)%2] },
		func() { editPolicy(dice, s, other, func(p, _ *rbac.Policy) { p.CreationHooks = []byte("[]") }) },
		func() {
			editPolicy(dice, s, other, func(p, from *rbac.Policy) { p.CreationHooks = from.CreationHooks })
		},
		func() { editPolicy(dice, s, other, func(p, _ *rbac.Policy) { p.QuerysetScoping = []byte("null") }) },
		func() { editStatement(dice, s, other, func(statement map[string]any) { clear(statement) }) },
		func() {
			editStatement(dice, s, other, func(statement map[string]any) {
				if conditions, ok := statement["condition"].([]any); ok && len(conditions) > 0 {
					i := dice.IntN(len(conditions))
					statement["condition"] = slices.Delete(conditions, i, i+1)
				}
			})
		},
		func() {
			editPolicy(dice, s, other, func(p, _ *rbac.Policy) {
				roles := slices.DeleteFunc(catalogOf(s).RoleNames(), func(name string) bool {
					c := catalogOf(s)
					model := c.ObjectModel(p.ViewsetName)
					return model == nil || !slices.ContainsFunc(c.Role(name).Permissions, func(each string) bool { return slices.Contains(model.Permissions, each) })
				})
				p.CreationHooks = fmt.Appendf(nil, `[{"function": "add_roles_for_users", "parameters": {"users": %q, "roles": %q}}]`, name, *anyOf(dice, roles))
			})
		},
		func() {
			gone := object.Ref().String()
			if !slices.ContainsFunc(s.Objects, func(o rbac.Object) bool {
				return slices.ContainsFunc(o.Links(), func(l rbac.Link) bool { return *l.Ref == gone })
			}) {
				s.Objects = slices.DeleteFunc(s.Objects, func(o rbac.Object) bool { return o.Ref().String() == gone })
				dropGrants(func(a rbac.Assignment) bool { return a.Object == gone })
			}
		},
	}
}

// editPolicy changes the policy of one of the state's types of object. It is also given the other world's.
func editPolicy(dice *rand.Rand, s, other *rbac.State, edit func(p, from *rbac.Policy)) {
	c, name := catalogOf(s), anyOf(dice, s.Objects).Type
	if policy, ok := c.PolicyIn(s, name); ok && slices.Contains(c.PolicyNames(), name) {
		from, _ := c.PolicyIn(other, name)
		edit(&policy, &from)
		s.Policies = append(slices.DeleteFunc(s.Policies, func(p rbac.Policy) bool { return p.ViewsetName == name }), policy)
	}
}

// editStatement drops a statement that the edit leaves empty.
func editStatement(dice *rand.Rand, s, other *rbac.State, edit func(map[string]any)) {
	editPolicy(dice, s, other, func(p, _ *rbac.Policy) {
		var statements []map[string]any
		if json.Unmarshal(p.Statements, &statements) == nil && len(statements) > 0 {
			edit(*anyOf(dice, statements))
			p.Statements = encode(slices.DeleteFunc(statements, func(each map[string]any) bool { return len(each) == 0 }))
		}
	})
}

// anyOf returns a zero value that nothing else sees if the list is empty.
func anyOf[T any](dice *rand.Rand, list []T) *T {
	if len(list) == 0 {
		return new(T)
	}
	return &list[dice.IntN(len(list))]
}

func catalogOf(s *rbac.State) *catalog.Catalog {
	c, err := catalog.Of(s)
	if err != nil {
		panic(err)
	}
	return c
}
