package lint

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Mentions are the records that policies name, each list sorted. They need not exist.
type Mentions struct {
	Users, Groups, Roles []string
	UserIDs              []int
}

// MentionsOf returns what must be looked up to lint the policies.
func MentionsOf(policies ...rbac.Policy) Mentions {
	var m Mentions
	for _, policy := range policies {
		// A part that cannot be read mentions nothing, and is a finding of its own.
		statements, _ := rbac.ParseStatements(policy.Statements)
		hooks, _ := rbac.ParseHooks(policy.CreationHooks)
		for _, st := range statements {
			for _, word := range st.Principal.Items {
				if named := evaluator.DescribePrincipal(word); named.Group != nil {
					m.Groups = append(m.Groups, *named.Group)
				} else if named.ID != 0 {
					m.UserIDs = append(m.UserIDs, named.ID)
				}
			}
		}
		for _, hook := range hooks {
			m.Users = append(m.Users, hook.Parameters["users"].Items...)
			m.Groups = append(m.Groups, hook.Parameters["groups"].Items...)
			m.Roles = append(m.Roles, hook.Parameters[keyRoles].Items...)
		}
	}
	for _, names := range []*[]string{&m.Users, &m.Groups, &m.Roles} {
		slices.Sort(*names)
		*names = slices.Compact(*names)
	}
	slices.Sort(m.UserIDs)
	m.UserIDs = slices.Compact(m.UserIDs)
	return m
}
