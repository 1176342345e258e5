package cmd

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// refuseNewErrors prints the findings that a change brings to policies, and fails if any is an error.
func (a *App) refuseNewErrors(before, after *evaluator.Site) error {
	findings, err := lint.Introduced(before, after)
	if err != nil {
		return err
	}
	printFindings(a.Err, findings)
	if count := len(lint.Errors(findings)); count > 0 {
		return fmt.Errorf("nothing was changed, because this would bring %s; add --no-lint to go ahead anyway", render.Count(count, "new lint error"))
	}
	return nil
}

// lintEdit refuses an edit of one policy that brings a new error. It reads the policy and what that names, and no more.
func (a *App) lintEdit(ctx context.Context, b backend.Backend, key backend.Key, change rbac.Policy) error {
	found, err := b.Policies().Find(ctx, key)
	if err != nil {
		return err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return err
	}
	current := partsOf(found)
	change.ViewsetName = current.ViewsetName
	versions := []rbac.Policy{current, change.Over(current)}

	state := outline(info, current.ViewsetName)
	if err := addMentioned(ctx, b, &state, lint.MentionsOf(versions...)); err != nil {
		return err
	}
	var sites [2]*evaluator.Site
	for i, version := range versions {
		with := state
		with.Policies = []rbac.Policy{version}
		if sites[i], err = evaluator.New(&with); err != nil {
			return err
		}
	}
	return a.refuseNewErrors(sites[0], sites[1])
}

// outline is a state with the site's plugins, permissions and one shipped policy, and none of its records.
func outline(info backend.Info, policy string) rbac.State {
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
		userKeys = append(userKeys, byHref("prn:auth.user:"+strconv.Itoa(id)))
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
	// The implied admin's id is an assumption, which must not stand in for a user who was not found.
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
	// The roles that were found stand in for the catalog's, which the site may lack.
	state.Shipped.AbsentRoles = named.Roles
	return nil
}

func keysNamed(names []string) []backend.Key {
	var keys []backend.Key
	for _, name := range names {
		if name != "" {
			keys = append(keys, byName(name))
		}
	}
	return keys
}

// findWithNearest returns the records that exist and, for each that does not, those with the nearest names, to be suggested.
func findWithNearest[T any](ctx context.Context, from backend.Finder[T], keys []backend.Key) ([]T, error) {
	var records []T
	for i, asked := 0, len(keys); i < len(keys); i++ {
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
