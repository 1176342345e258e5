package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// downloaderRole is the one that lets its holder through an RBAC content guard.
const downloaderRole = "core.rbaccontentguard_downloader"

func guards() records[backend.Guard, backend.GuardChange] {
	return records[backend.Guard, backend.GuardChange]{
		kind: kind{
			path: "content-guard rbac", noun: "guard", one: "an RBAC content guard",
			nameFlag: "name", sample: "staff-only", names: objectNames(rbac.TypeRBACGuards),
		},
		in: backend.Backend.Guards,
	}
}

func newContentGuard(app *App) *cobra.Command {
	cmd := parent("content-guard", "Say who may download through a content guard", newRBACGuard(app))
	for _, noun := range sharedNouns() {
		if noun.top() == cmd.Name() && noun.path != guards().path {
			cmd.AddCommand(noun.command(app))
		}
	}
	return cmd
}

func newRBACGuard(app *App) *cobra.Command {
	list, flags := listing[backend.Guard]{
		plural:  "RBAC content guards",
		example: "  pulp-rbac content-guard rbac list",
		from:    guards().lister,
		table:   columns(guardRow, "NAME", "USERS", "GROUPS", "DESCRIPTION"),
	}.command(app)
	flags.filter("name", "Only the guard with this `NAME`")
	app.completeFlag(list, "name", guards().names)

	var change backend.GuardChange
	create := guards().create(app, &change, func(name string) { change.Name = &name }, "")
	update := guards().update(app, &change, "--description 'For staff'")
	for _, cmd := range []*cobra.Command{create, update} {
		optionalText(cmd, &change.Description, "description", "Describe the guard with this `TEXT`; \"\" clears it")
	}
	destroy, _ := guards().destroy(app)

	return parent("rbac", "Manage guards that let chosen users and groups download",
		list, guards().show(app), create, update, destroy,
		newDownloaders(app, "assign", "Let users and groups download", backend.Objects.AddRole),
		newDownloaders(app, "remove", "Stop users and groups from downloading", backend.Objects.RemoveRole),
		newShare(app, sharedNoun{path: guards().path, types: []string{rbac.TypeRBACGuards}}))
}

func newDownloaders(app *App, verb, short string, apply holdersChange) *cobra.Command {
	cmd, which := guards().command(app, verb, short, "--user bob --group release")
	holders := backend.RoleHolders{Role: downloaderRole}
	bindHolders(app, cmd, &holders)
	cmd.RunE = app.write(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return onShared(ctx, b, rbac.TypeRBACGuards, which.key, func(ref string) (result, error) {
			return changedHolders(apply(b.Objects(), ctx, ref, holders))
		})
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
