package writes

import (
	"context"
	"errors"
	"strconv"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// emptyState is a state with the site's plugins, permissions and one shipped policy, and none of its records.
func emptyState(info backend.Info, policy string) rbac.State {
	c := info.Catalog
	state := rbac.State{Catalog: c.ID(), Plugins: c.Installed(), Shipped: rbac.Shipped{Permissions: c.Permissions()}}
	if shipped := c.Policy(policy); shipped != nil {
		state.Shipped.Policies = []rbac.Policy{*shipped}
	}
	if info.Domain != "" {
		state.Domains = []string{rbac.DefaultDomain}
	}
	return state
}

func addMentioned(ctx context.Context, b backend.Backend, state *rbac.State, named lint.Mentions) error {
	userKeys := keysNamed(named.Users)
	for _, id := range named.UserIDs {
		userKeys = append(userKeys, frame.ByHref("prn:auth.user:"+strconv.Itoa(id)))
	}
	users, err := findWithNearest(ctx, b.Users(), userKeys)
	if err != nil {
		return err
	}
	groups, err := findWithNearest(ctx, b.Groups(), keysNamed(named.Groups))
	if err != nil {
		return err
	}
	roles, err := findWithNearest(ctx, b.Roles(), keysNamed(named.Roles))
	if err != nil {
		return err
	}
	// Listing admin with no id keeps its assumed id from matching an "id:" principal whose user was not found.
	state.Users = []rbac.User{{Username: rbac.Admin, IsSuperuser: true}}
	for _, user := range users {
		state.Users = append(state.Users, rbac.User{Username: user.Username, ID: user.ID})
	}
	for _, group := range groups {
		state.Groups = append(state.Groups, rbac.Group{Name: group.Name, ID: group.ID})
	}
	for _, role := range roles {
		state.Roles = append(state.Roles, rbac.Role{Name: role.Name, Permissions: role.Permissions})
	}
	// The site may lack a role of the catalog, so only the roles that were found count.
	state.Shipped.AbsentRoles = named.Roles
	return nil
}

func keysNamed(names []string) []backend.Key {
	var keys []backend.Key
	for _, name := range names {
		if name != "" {
			keys = append(keys, frame.ByName(name))
		}
	}
	return keys
}

// findWithNearest returns the records that exist and, for each that does not, those with the nearest names, to be suggested.
func findWithNearest[T any](ctx context.Context, from backend.Finder[T], keys []backend.Key) ([]T, error) {
	var records []T
	asked := len(keys)
	for i := 0; i < len(keys); i++ {
		record, err := from.Find(ctx, keys[i])
		switch missing, isMissing := errors.AsType[*rbac.NotFoundError](err); {
		case err == nil:
			records = append(records, record)
		case !isMissing:
			return nil, err
		case i < asked:
			keys = append(keys, keysNamed(missing.Nearest)...)
		}
	}
	return records, nil
}
