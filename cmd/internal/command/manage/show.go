package manage

import (
	"context"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// roleSource is a holder whose roles reach the user or the group that is shown.
type roleSource struct {
	holder backend.Holder
	// group is empty for the record's own roles.
	group string
}

// showUser prints a user with their groups, and their roles with those of the groups.
func showUser(ctx context.Context, b backend.Backend, out *render.Stream, user backend.User) error {
	sources := []roleSource{{holder: backend.Holder{User: frame.ByHref(user.Href)}}}
	var groups []string
	byName := func(a, b backend.UserGroup) int { return strings.Compare(a.Name, b.Name) }
	for _, group := range slices.SortedFunc(slices.Values(user.Groups), byName) {
		groups = append(groups, group.Name)
		sources = append(sources, roleSource{backend.Holder{Group: frame.ByHref(group.Href)}, group.Name})
	}
	roles, err := readRoles(ctx, b, sources)
	if err != nil {
		return err
	}
	if err := printRecord(out, user, "groups", strings.Join(groups, ", ")); err != nil {
		return err
	}
	return roles.print(out, "No roles. A superuser needs none.")
}

// showGroup prints a group with its members and its roles.
func showGroup(ctx context.Context, b backend.Backend, out *render.Stream, group backend.Group) error {
	key := frame.ByHref(group.Href)
	page, err := b.Members(key).List(ctx, backend.Query{})
	var members []string
	for _, member := range page.Rows {
		members = append(members, member.Username)
	}
	slices.Sort(members)
	if isRefusal(err) {
		members = []string{"(you may not see them)"}
	} else if err != nil {
		return err
	}
	roles, err := readRoles(ctx, b, []roleSource{{holder: backend.Holder{Group: key}}})
	if err != nil {
		return err
	}
	if err := printRecord(out, group, "members", strings.Join(members, ", ")); err != nil {
		return err
	}
	return roles.print(out, "No roles.")
}

// isRefusal reports whether the caller may not read something. Pulp hides some things behind a 404.
func isRefusal(err error) bool {
	return errors.As(err, new(*rbac.ForbiddenError)) || errors.As(err, new(*rbac.NotFoundError))
}

// printRecord prints a record's fields, and last a row that is added, or takes the place of the field with that key.
func printRecord[T backend.User | backend.Group](out *render.Stream, record T, key, value string) error {
	table, err := render.TableOf(record)
	if err != nil {
		return err
	}
	if value == "" {
		value = "(none)"
	}
	table.Rows = slices.DeleteFunc(table.Rows, func(row []render.Cell) bool { return row[0].Items[0] == key })
	table.Rows = append(table.Rows, []render.Cell{{Items: []string{key}, Style: render.Bold}, render.Lines(value)})
	return out.Table(table)
}
