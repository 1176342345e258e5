package manage

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/command/share"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

func groups() records[backend.Group, backend.GroupChange] {
	return records[backend.Group, backend.GroupChange]{
		RecordKind: frame.RecordKind{Path: "group", Noun: "group", One: "a group", NameFlag: "name", Sample: "release", Names: completion.Groups},
		in:         backend.Backend.Groups,
		table:      showGroup,
	}
}

func newGroup(app *frame.App) *cobra.Command {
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
		RecordKind: groups().RecordKind,
		hold:       func(key backend.Key) backend.Holder { return backend.Holder{Group: key} },
	}
	assignments.NameFlag = "group"
	return frame.RefuseSignInFlags(frame.Parent("group", "List and create groups, fill them, and give them roles",
		list, groups().show(app), create, destroy, newGroupUser(app), assignments.commands(app),
		share.RoleCommand(app, share.Noun{Path: "group", Types: []string{rbac.TypeGroups}})))
}

func newGroupUser(app *frame.App) *cobra.Command {
	group := &frame.Lookup{Noun: "group"}
	list, _ := listing[backend.Member]{
		plural:  "group members",
		example: "  pulp-rbac group user list --group release",
		from:    func(b backend.Backend) backend.Lister[backend.Member] { return b.Members(group.Key) },
		table: columns(func(member backend.Member) []render.Cell {
			return []render.Cell{render.Lines(member.Username)}
		}, "USERNAME"),
		wholeRows: true,
		unordered: true,
		owner:     group,
	}.command(app)
	group.BindName(app, list, "group", completion.Groups)
	frame.TakeArguments(app, list, frame.Argument{Word: "GROUP", Flag: "group"})

	add := newMemberChange(app, "add", "Add a user to a group",
		func(ctx context.Context, members backend.Members, username string) (frame.Result, error) {
			return frame.Shown(members.Add(ctx, username))
		})
	remove := newMemberChange(app, "remove", "Take a user out of a group",
		func(ctx context.Context, members backend.Members, username string) (frame.Result, error) {
			return frame.Result{}, members.Remove(ctx, username)
		})
	return frame.Parent("user", "List, add and remove a group's users", list, add, remove)
}

func newMemberChange(app *frame.App, verb, short string, change func(context.Context, backend.Members, string) (frame.Result, error)) *cobra.Command {
	group := &frame.Lookup{Noun: "group"}
	var username string
	cmd := &cobra.Command{
		Use:     verb,
		Short:   short,
		Example: "  pulp-rbac group user " + verb + " --group release --username bob",
		RunE: app.Write(group.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
			res, err := change(ctx, b.Members(group.Key), username)
			// The hint is for "add" only: removing a member needs core.view_group even with an href.
			if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok && missing.Kind == rbac.KindGroup && group.Key.Name != "" && verb == "add" {
				err = fmt.Errorf("%w\nFinding a group by its name takes core.view_group on it; without that, give its href with --group-href", err)
			}
			return res, err
		})),
	}
	group.BindName(app, cmd, "group", completion.Groups)
	group.Bind(cmd, "group-href", "The group with this `HREF` or PRN", frame.ByHref)
	cmd.Flags().StringVar(&username, "username", "", "The user with this `NAME` (required)")
	frame.RequireFlag(cmd, "username")
	frame.TakeArguments(app, cmd, frame.Argument{Word: "GROUP", Flag: "group"}, users().Argument())
	app.CompleteFlag(cmd, "username", completion.Users)
	return cmd
}
