package cmd

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

func groups() records[backend.Group, backend.GroupChange] {
	return records[backend.Group, backend.GroupChange]{
		kind: kind{path: "group", noun: "group", one: "a group", nameFlag: "name", sample: "release", names: groupNames},
		in:   backend.Backend.Groups,
	}
}

func newGroup(app *App) *cobra.Command {
	list, _ := listing[backend.Group]{
		plural:  "groups",
		example: "  pulp-rbac group list --all",
		from:    groups().lister,
		table: columns(func(group backend.Group) []render.Cell {
			return []render.Cell{render.Lines(group.Name), render.Lines(strconv.Itoa(group.ID))}
		}, "NAME", "ID"),
		wholeRows: true,
	}.command(app)

	var change backend.GroupChange
	create := groups().create(app, &change, func(name string) { change.Name = name }, "")
	destroy, _ := groups().destroy(app)

	assignments := holderKind{
		kind: groups().kind,
		hold: func(key backend.Key) backend.Holder { return backend.Holder{Group: key} },
	}
	assignments.nameFlag = "group"
	return keepSignInFlagsOut(parent("group", "List and create groups, fill them, and give them roles",
		list, groups().show(app), create, destroy, newGroupUser(app), assignments.commands(app),
		newShare(app, sharedNoun{path: "group", types: []string{rbac.TypeGroups}})))
}

func newGroupUser(app *App) *cobra.Command {
	group := &lookup{noun: "group"}
	list, _ := listing[backend.Member]{
		plural:  "group members",
		example: "  pulp-rbac group user list --group release",
		from:    func(b backend.Backend) backend.Lister[backend.Member] { return b.Members(group.key) },
		table: columns(func(member backend.Member) []render.Cell {
			return []render.Cell{render.Lines(member.Username)}
		}, "USERNAME"),
		wholeRows: true,
		unordered: true,
		owner:     group,
	}.command(app)
	group.bindName(app, list, "group", groupNames)

	add := newMemberChange(app, "add", "Add a user to a group",
		func(ctx context.Context, members backend.Members, username string) (result, error) {
			return shown(members.Add(ctx, username))
		})
	remove := newMemberChange(app, "remove", "Take a user out of a group",
		func(ctx context.Context, members backend.Members, username string) (result, error) {
			return result{}, members.Remove(ctx, username)
		})
	return parent("user", "List, add and remove a group's users", list, add, remove)
}

func newMemberChange(app *App, verb, short string, change func(context.Context, backend.Members, string) (result, error)) *cobra.Command {
	group := &lookup{noun: "group"}
	var username string
	cmd := &cobra.Command{
		Use:     verb,
		Short:   short,
		Example: "  pulp-rbac group user " + verb + " --group release --username bob",
		RunE: app.write(group.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
			res, err := change(ctx, b.Members(group.key), username)
			// Removing a member takes that permission anyway, to read the members.
			if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok && missing.Kind == "group" && group.key.Name != "" && verb == "add" {
				err = fmt.Errorf("%w\nFinding a group by its name takes core.view_group on it; without that, give its href with --group-href", err)
			}
			return res, err
		})),
	}
	group.bindName(app, cmd, "group", groupNames)
	group.bind(cmd, "group-href", "The group with this `HREF` or PRN", byHref)
	cmd.Flags().StringVar(&username, "username", "", "The user with this `NAME` (required)")
	require(cmd, "username")
	app.completeFlag(cmd, "username", userNames)
	return cmd
}
