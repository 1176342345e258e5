package manage

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/vocabulary"
)

// mostHoldersShown keeps the question on the screen when a role has hundreds of holders.
const mostHoldersShown = 15

func roles() records[backend.Role, backend.RoleChange] {
	return records[backend.Role, backend.RoleChange]{
		RecordKind: frame.RecordKind{Path: "role", Noun: "role", One: "a role", NameFlag: "name", Sample: "rpm_syncer", Names: completion.Roles},
		in:         backend.Backend.Roles,
	}
}

func newRole(app *frame.App) *cobra.Command {
	return frame.Parent("role", "List, create and change roles",
		newRoleList(app),
		roles().show(app),
		newRoleCreate(app),
		newRoleUpdate(app),
		newRoleDestroy(app),
		newRoleHolders(app),
		newRoleCompare(app),
		newRoleSuggest(app),
	)
}

func newRoleList(app *frame.App) *cobra.Command {
	cmd, flags := listing[backend.Role]{
		plural:  "roles",
		example: "  pulp-rbac role list --unlocked\n  pulp-rbac role list --name-startswith rpm. --all",
		from:    roles().lister,
		table: columns(func(role backend.Role) []render.Cell {
			return []render.Cell{
				render.Lines(role.Name), yesOrNo(role.Locked),
				render.Lines(strconv.Itoa(len(role.Permissions))), textOrNothing(role.Description),
			}
		}, "NAME", "LOCKED", "PERMISSIONS", "DESCRIPTION"),
	}.command(app)
	flags.textFilters(app, "name", completion.Roles)
	frame.OppositeFlags(cmd, func(locked bool) { flags.set("locked", strconv.FormatBool(locked)) },
		"locked", "Only the roles that Pulp ships", "unlocked", "Only the site's own roles")
	return cmd
}

// roleEdit is the flags that create and update share.
type roleEdit struct {
	change       backend.RoleChange
	noPermission bool
}

func (e *roleEdit) bind(app *frame.App, cmd *cobra.Command) {
	frame.ClearableTextFlag(cmd, &e.change.Description, "description", "Describe the role with this `TEXT`; \"\" clears it")
	cmd.Flags().StringArrayVar(&e.change.Permissions, "permission", nil,
		"One `PERMISSION` of the role's whole set, as APP.CODENAME; may be repeated")
	cmd.Flags().BoolVar(&e.noPermission, "no-permission", false, "Leave the role with no permission")
	app.CompleteFlag(cmd, "permission", completion.Permissions)
}

// resolvePermissions turns the flags into the role's permissions, which stay nil when neither is given.
func (e *roleEdit) resolvePermissions(app *frame.App) error {
	if e.noPermission && len(e.change.Permissions) > 0 {
		return errors.New("--permission and --no-permission contradict each other; give only one")
	}
	if e.noPermission {
		e.change.Permissions = []string{}
	}
	for i, permission := range e.change.Permissions {
		e.change.Permissions[i] = correctSpelling(app, spelledPermission, permission)
	}
	return nil
}

func newRoleCreate(app *frame.App) *cobra.Command {
	var edit roleEdit
	cmd := roles().create(app, &edit.change, func(name string) { edit.change.Name = &name },
		"--permission rpm.view_rpmrepository --permission rpm.sync_rpmrepository")
	cmd.Long = "Create a role. On a terminal, with no permission given, pick them from a list that narrows as you type."
	edit.bind(app, cmd)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := edit.resolvePermissions(app); err != nil || edit.change.Permissions != nil || edit.change.Name == nil {
			return err
		}
		if app.Prompter == nil {
			return errors.New(`a role needs --permission, or --no-permission; "pulp-rbac permission list" shows them`)
		}
		return app.With(cmd.Context(), frame.Reading, func(b backend.Backend) error {
			all, err := completion.Permissions(cmd.Context(), b, nil, "")
			if err == nil {
				edit.change.Permissions, err = app.Prompter.MultiSelect("Permissions", all)
			}
			if err == nil && len(edit.change.Permissions) == 0 {
				return errors.New("no permission was picked; mark each with Space, or give --no-permission")
			}
			return err
		})
	}
	return cmd
}

func newRoleUpdate(app *frame.App) *cobra.Command {
	var edit roleEdit
	var single permissionEdit
	cmd, which := roles().Command(app, "update", "Change a role", "--description 'Syncs repositories'")
	cmd.Long = `Change a role. --add-permission and --remove-permission keep its other permissions, while
--permission replaces them all. The roles that Pulp ships are locked.`
	cmd.Example += "\n" + roles().Example("update", "--add-permission rpm.view_rpmremote")
	edit.bind(app, cmd)
	single.bind(app, cmd, which)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if err := edit.resolvePermissions(app); err != nil {
			return err
		}
		return single.read(app, edit.change.Permissions != nil)
	}
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (_ frame.Result, err error) {
		change := edit.change
		if single.isSet() {
			if change.Permissions, err = single.apply(ctx, b, which.Key); err != nil {
				return frame.Result{}, err
			}
		}
		return frame.Silent(b.Roles().Update(ctx, which.Key, change))
	}))
	return cmd
}

func newRoleDestroy(app *frame.App) *cobra.Command {
	cmd, which := roles().destroy(app)
	cmd.Long = "Delete a role, with its assignments. On a terminal, say who holds it and ask first."
	var yes bool
	frame.BindYes(cmd, &yes)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if app.Prompter == nil || yes || which.Missing() || app.Settings.DryRun.Value {
			return nil
		}
		return app.With(cmd.Context(), frame.Reading, func(b backend.Backend) error {
			return confirmRoleDestroy(cmd.Context(), app, b, which.Key)
		})
	}
	return cmd
}

func confirmRoleDestroy(ctx context.Context, app *frame.App, b backend.Backend, key backend.Key) error {
	role, err := b.Roles().Find(ctx, key)
	if err != nil || role.Locked {
		return err
	}
	_, assignments, err := assignmentsOf(ctx, app, b, role)
	if err != nil {
		return fmt.Errorf("finding who holds the role (--yes skips this): %w", err)
	}
	var holders []string
	for _, assignment := range assignments {
		if !isTask(assignment.Object) {
			holders = append(holders, difftext.Holding(assignment))
		}
	}
	if len(assignments) == 0 {
		return nil
	}
	app.Err.Linef("Role %s is held by", role.Name)
	for _, holder := range holders[:min(len(holders), mostHoldersShown)] {
		app.Err.Linef("  %s", holder)
	}
	if more := len(holders) - mostHoldersShown; more > 0 {
		app.Err.Linef("  and %d more", more)
	}
	if onTasks := len(assignments) - len(holders); onTasks > 0 {
		app.Err.Linef(`  the holders of %s on tasks, whom "role holders" lists`, vocabulary.Count(onTasks, "assignment"))
	}
	return app.Confirm("Delete it, and its " + vocabulary.Count(len(assignments), "assignment") + "?")
}
