package remote

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// readUsers returns every user, or those that the scope needs, and the superusers' ids.
func (c *snapshotReader) readUsers(ctx context.Context, policies func() ([]backend.Policy, error)) (users []backend.User, superusers map[int]bool, err error) {
	enough := false
	if c.scope != nil && c.scope.NoOtherUsers && len(c.scope.Groups) == 0 {
		users, enough, err = c.usersInScope(ctx, policies)
	}
	if err == nil && !enough {
		users, err = c.users().all(ctx)
	}
	// In this order, a user whom the second read misses has been deleted.
	if err == nil {
		superusers, err = c.superusers(ctx)
	}
	return users, superusers, err
}

// usersInScope returns the scope's users, admin, and those that creation hooks name, since a hook fails on a missing one.
// They are not enough if a name cannot go into a filter, or one of the scope's is missing and needs a "did you mean".
func (c *snapshotReader) usersInScope(ctx context.Context, policies func() ([]backend.Policy, error)) (users []backend.User, enough bool, err error) {
	all, err := policies()
	if err != nil {
		return nil, false, err
	}
	hidden, err := c.hidden(ctx)
	if err != nil {
		return nil, false, err
	}
	names := append([]string{rbac.Admin}, c.scope.Users...)
	addNamed := func(hooks []byte) {
		calls, _ := rbac.ParseHooks(hooks) // The evaluator reports hooks that do not parse.
		for _, call := range calls {
			names = append(names, call.Parameters["users"].Items...)
		}
	}
	for _, policy := range all {
		addNamed(policy.CreationHooks)
	}
	for _, policy := range hidden.Authorization.Policies {
		addNamed(policy.CreationHooks)
	}
	filters := inFilters(set.Sorted(names))
	if len(filters) != 1 || slices.ContainsFunc(names, func(name string) bool { return !isFilterable(name) || strings.Contains(name, ",") }) {
		return nil, false, nil
	}
	users, err = c.users().all(ctx, "username__in", filters[0])
	isMissing := func(name string) bool {
		return !slices.ContainsFunc(users, func(u backend.User) bool { return u.Username == name })
	}
	return users, !slices.ContainsFunc(c.scope.Users, isMissing), err
}

// holdersIn returns the users and groups whose assignments a scope needs. With no scope, that is all of them.
func holdersIn(scope *backend.Scope, r siteRecords) (holders []holder) {
	needed := map[int]bool{}
	for _, group := range r.groups {
		if scope == nil || slices.Contains(scope.Groups, group.Name) {
			needed[groupHolder(group.Name, group.Href).id] = true
		}
	}
	// Groups go by their ids here, since one may be renamed between the two lists.
	idOf := func(g backend.UserGroup) int { return groupHolder(g.Name, g.Href).id }
	var joined []int
	for _, user := range r.users {
		inNeededGroup := slices.ContainsFunc(user.Groups, func(g backend.UserGroup) bool { return needed[idOf(g)] })
		if scope == nil || inNeededGroup || slices.Contains(scope.Users, user.Username) {
			holders = append(holders, userHolder(user))
			for _, g := range user.Groups {
				joined = append(joined, idOf(g))
			}
		}
	}
	for _, id := range joined {
		needed[id] = true
	}
	for _, group := range r.groups {
		if h := groupHolder(group.Name, group.Href); needed[h.id] {
			holders = append(holders, h)
		}
	}
	return holders
}
