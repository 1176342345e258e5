package lint

import (
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/policyparts"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Mentions are the records that policies name, each list sorted. They need not exist.
type Mentions struct {
	Users, Groups, Roles []string
	UserIDs              []int
}

// MentionsOf returns what must be looked up to lint the policies.
func MentionsOf(policies ...rbac.Policy) Mentions {
	m := Mentions{
		Users:  policyparts.NamedByHooks("users", policies...),
		Groups: policyparts.NamedByHooks("groups", policies...),
		Roles:  policyparts.NamedByHooks(keyRoles, policies...),
	}
	for _, policy := range policies {
		// A part that cannot be read mentions nothing, and is a finding of its own.
		statements, _ := rbac.ParseStatements(policy.Statements)
		for _, st := range statements {
			for _, word := range st.Principal.Items {
				if named := evaluator.DescribePrincipal(word); named.Group != nil {
					m.Groups = append(m.Groups, *named.Group)
				} else if named.ID != 0 {
					m.UserIDs = append(m.UserIDs, named.ID)
				}
			}
		}
	}
	m.Groups = set.Sorted(m.Groups)
	m.UserIDs = set.Sorted(m.UserIDs)
	return m
}
