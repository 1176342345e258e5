package manage

import (
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/command/share"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// downloaderRole is the one that lets its holder through an RBAC content guard.
const downloaderRole = "core.rbaccontentguard_downloader"

func guards() records[backend.Guard, backend.GuardChange] {
	return records[backend.Guard, backend.GuardChange]{
		RecordKind: frame.RecordKind{
			Path: "content-guard rbac", Noun: "guard", One: "an RBAC content guard",
			NameFlag: "name", Sample: "staff-only", Names: completion.Objects(rbac.TypeRBACGuards),
		},
		in: backend.Backend.Guards,
	}
}

func newContentGuard(app *frame.App) *cobra.Command {
	cmd := frame.Parent("content-guard", "Say who may download through a content guard", newRBACGuard(app))
	for _, noun := range share.Nouns() {
		if noun.Top() == cmd.Name() && noun.Path != guards().Path {
			cmd.AddCommand(noun.Command(app))
		}
	}
	return cmd
}

func newRBACGuard(app *frame.App) *cobra.Command {
	list, flags := listing[backend.Guard]{
		plural:  "RBAC content guards",
		example: "  pulp-rbac content-guard rbac list",
		from:    guards().lister,
		table:   columns(guardRow, "NAME", "USERS", "GROUPS", "DESCRIPTION"),
	}.command(app)
	flags.filter("name", "Only the guard with this `NAME`")
	app.CompleteFlag(list, "name", guards().Names)

	var change backend.GuardChange
	create := guards().create(app, &change, func(name string) { change.Name = &name }, "")
	update := guards().update(app, &change, "--description 'For staff'")
	for _, cmd := range []*cobra.Command{create, update} {
		frame.ClearableTextFlag(cmd, &change.Description, "description", "Describe the guard with this `TEXT`; \"\" clears it")
	}
	destroy, _ := guards().destroy(app)

	return frame.Parent("rbac", "Manage guards that let chosen users and groups download",
		list, guards().show(app), create, update, destroy,
		newDownloaders(app, "assign", "Let users and groups download", share.AddRole),
		newDownloaders(app, "remove", "Stop users and groups from downloading", share.RemoveRole),
		share.RoleCommand(app, share.Noun{Path: guards().Path, Types: []string{rbac.TypeRBACGuards}}))
}

func newDownloaders(app *frame.App, verb, short string, apply share.HoldersChange) *cobra.Command {
	cmd, which := guards().Command(app, verb, short, "--user bob --group release")
	holders := backend.RoleHolders{Role: downloaderRole}
	share.BindHolders(app, cmd, &holders)
	cmd.Long = short + ".\n\n" + share.PatternHelp
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return apply.Run(ctx, app, b, rbac.TypeRBACGuards, which.Key, holders)
	}))
	return cmd
}

func guardRow(guard backend.Guard) []render.Cell {
	var users, groups render.Cell
	for _, user := range guard.Users {
		users.Items = append(users.Items, user.Username)
	}
	for _, group := range guard.Groups {
		groups.Items = append(groups.Items, group.Name)
	}
	return []render.Cell{render.Lines(guard.Name), users, groups, textOrNothing(guard.Description)}
}
