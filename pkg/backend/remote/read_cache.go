package remote

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

const (
	// A holder with more grants than this is asked about the question's objects alone, if those are few.
	maxGrantsAtOnce, maxObjectsAsked = 200, 24
)

// readCache holds what earlier questions have read, so that a batch reads nothing twice. What its methods return is
// shared, and must not be changed.
type readCache struct {
	*Server
	objects *finder

	superuserIDs memo[struct{}, map[int]bool]
	usersByName  memo[string, backend.User]
	groupsByName memo[string, backend.Group]
	rolesByName  memo[string, []backend.Role]
	roleLists    memo[bool, []backend.Role]
	policyLists  memo[string, []backend.Policy]
	grantLists   memo[grantQuery, grantList]
	counts       memo[listKey, int]
}

type grantList struct {
	grants   []grant
	complete bool
}

// remember finds a record by its name, once.
func remember[T any](ctx context.Context, m *memo[string, T], records backend.Finder[T], name string) (T, error) {
	return m.get(ctx, name, func() (T, error) { return records.Find(ctx, backend.Key{Name: name}) })
}

func (k *readCache) user(ctx context.Context, name string) (record backend.User, superuser bool, err error) {
	var ids map[int]bool
	err = together(
		func() (err error) {
			record, err = remember(ctx, &k.usersByName, k.users(), name)
			return err
		},
		func() (err error) {
			ids, err = k.superuserIDs.get(ctx, struct{}{}, func() (map[int]bool, error) { return k.superusers(ctx) })
			return err
		},
	)
	return record, ids[record.ID], err
}

// offeredRoles returns the roles that could be assigned, for advice on a refusal. The locked ones take long
// to list, so they are left out when the server runs the very versions that the catalog recorded.
func (k *readCache) offeredRoles(ctx context.Context, site *catalog.Catalog) (roles []backend.Role, all bool, err error) {
	all = site.AnyDiffers()
	roles, err = k.roleLists.get(ctx, all, func() ([]backend.Role, error) {
		if all {
			return rowsOf[backend.Role](ctx, k.api, whole("roles", ""))
		}
		return rowsOf[backend.Role](ctx, k.api, whole("roles", "", "locked", "false"))
	})
	return roles, all, err
}

// rolesNamed returns those of the roles that the server has. The ones not yet known are read together.
func (k *readCache) rolesNamed(ctx context.Context, names []string) ([]backend.Role, error) {
	names = slices.DeleteFunc(set.Sorted(names), func(name string) bool { return !isFilterable(name) })
	plain := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return k.rolesByName.has(name) || strings.Contains(name, ",") })
	lists, err := gather(ctx, inFilters(plain), func(ctx context.Context, some string) ([]backend.Role, error) {
		return rowsOf[backend.Role](ctx, k.api, whole("roles", "", "name__in", some))
	})
	if err != nil {
		return nil, err
	}
	var roles []backend.Role
	for _, name := range names {
		role, err := k.rolesByName.get(ctx, name, func() (rows []backend.Role, err error) {
			if slices.Contains(plain, name) {
				rows = slices.Concat(lists...)
			} else {
				rows, err = rowsOf[backend.Role](ctx, k.api, whole("roles", "", "name", name))
			}
			return slices.Clone(slices.DeleteFunc(rows, func(r backend.Role) bool { return r.Name != name })), err
		})
		if err != nil {
			return nil, err
		}
		roles = append(roles, role...)
	}
	return roles, nil
}

// policiesNamed returns those of the policies that the server has.
func (k *readCache) policiesNamed(ctx context.Context, names []string) ([]backend.Policy, error) {
	l := whole("access_policies", "")
	key := ""
	if filters := inFilters(names); len(filters) == 1 && !slices.ContainsFunc(names, func(name string) bool { return !isPath(name) }) {
		key = filters[0]
		l.Filters.Set("viewset_name__in", key)
	}
	policies, err := k.policyLists.get(ctx, key, func() ([]backend.Policy, error) { return rowsOf[backend.Policy](ctx, k.api, l) })
	return slices.DeleteFunc(slices.Clone(policies), func(p backend.Policy) bool { return !slices.Contains(names, p.ViewsetName) }), err
}

func (k *readCache) grantList(ctx context.Context, q grantQuery) (grantList, error) {
	return k.grantLists.get(ctx, q, func() (l grantList, err error) {
		l.grants, l.complete, err = k.grants(ctx, q)
		return l, err
	})
}

// firstGrants returns up to maxGrantsAtOnce of a holder's grants. Few holders have more.
func (k *readCache) firstGrants(ctx context.Context, h holder) (grantList, error) {
	return k.grantList(ctx, grantQuery{holder: h, limit: maxGrantsAtOnce})
}

// grantsOn returns at least a holder's global and domain grants, and those on the objects.
func (k *readCache) grantsOn(ctx context.Context, h holder, objects []item) ([]grant, error) {
	usual, err := k.firstGrants(ctx, h)
	tasks := slices.ContainsFunc(objects, func(it item) bool { return it.typ == rbac.TypeTasks })
	if err != nil || usual.complete && !tasks {
		return usual.grants, err
	}
	queries := []grantQuery{{holder: h, tasks: tasks}}
	if len(objects) <= maxObjectsAsked {
		queries = []grantQuery{{holder: h, object: noObject}}
		for _, it := range objects {
			queries = append(queries, grantQuery{holder: h, object: it.Href})
		}
	}
	lists, err := gather(ctx, queries, k.grantList)
	var grants []grant
	for _, l := range lists {
		grants = append(grants, l.grants...)
	}
	return grants, err
}
