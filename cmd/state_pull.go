package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func newStatePull(app *App) *cobra.Command {
	var tasks bool
	cmd := &cobra.Command{
		Use:   "pull FILE",
		Short: "Copy a server's access control into a state file",
		Long: `Copy a server's users, groups, roles, assignments, changed policies, domains and
objects into a state file. It takes a superuser, and copies no password.

The file is replaced once everything has been read, so a failed pull leaves it as it
was. An unchanged server gives the same bytes again.`,
		Example:           "  pulp-rbac --base-url https://pulp.example.com --username admin state pull site.json",
		Args:              stateFiles("FILE"),
		ValidArgsFunction: completeStateFile,
		RunE: app.run(func(ctx context.Context, args []string) (result, error) {
			return app.statePull(ctx, args[0], tasks)
		}),
	}
	cmd.Flags().BoolVar(&tasks, "tasks", false, "Also copy tasks, and the roles on them")
	return cmd
}

func (a *App) statePull(ctx context.Context, path string, tasks bool) (result, error) {
	var pulled *rbac.State
	err := a.withServer(ctx, reading, func(b backend.Backend) (err error) {
		pulled, err = a.snapshot(ctx, b, tasks)
		return err
	})
	if err != nil {
		return result{}, err
	}
	pulled = plan.Pulled(pulled)
	old, err := statefile.Read(path)
	if err != nil {
		old = local.Fresh()
	}
	keepHandwritten(pulled, old)
	if a.settings.DryRun.Value {
		return result{}, a.showDryRun(ctx, old, pulled)
	}
	summary := fmt.Sprintf("Pulled %s, %s, %s, %s and %s into %s.",
		render.Count(len(usernamesOf(pulled)), "user"), render.Count(len(pulled.Groups), "group"), render.Count(len(pulled.Roles), "custom role"),
		render.Count(len(pulled.Assignments), "assignment"), render.Count(len(pulled.Policies), "changed policy"), path)
	return result{notes: []string{summary}}, statefile.Write(ctx, path, pulled)
}

// keepHandwritten carries over from the old file what the server did not tell.
func keepHandwritten(pulled, old *rbac.State) {
	pulled.Schema, pulled.Settings = old.Schema, cmp.Or(pulled.Settings, old.Settings)
}

func usernamesOf(state *rbac.State) map[string]bool {
	names := map[string]bool{rbac.Admin: true}
	for _, user := range state.Users {
		names[user.Username] = true
	}
	return names
}

// withServer opens the server of the settings for the length of use, even when a state file is in force.
func (a *App) withServer(ctx context.Context, purpose purpose, use func(backend.Backend) error) error {
	b, err := a.openServer(purpose)
	if err != nil {
		return err
	}
	err = use(b)
	return errors.Join(err, b.Close(context.WithoutCancel(ctx), err == nil))
}

// snapshot reads a whole site, and shows a person how far it has come.
func (a *App) snapshot(ctx context.Context, b backend.Backend, tasks bool) (*rbac.State, error) {
	progress := a.progress("Reading the server")
	defer progress.clear()
	state, err := b.Snapshot(ctx, backend.SnapshotOptions{Tasks: tasks, Progress: progress.show})
	if _, forbidden := errors.AsType[*rbac.ForbiddenError](err); forbidden {
		err = fmt.Errorf("the whole site must be read, which takes a superuser: %w", err)
	}
	return state, err
}

// stateFiles takes one path for each of the names.
func stateFiles(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != len(names) {
			return usagef("%s takes %s, as in:\n%s", cmd.CommandPath(), strings.Join(names, " and "), cmd.Example)
		}
		for _, path := range args {
			if path == "" || path == "-" {
				return usagef("%q cannot name a state file; give a path, such as site.json", path)
			}
		}
		return nil
	}
}

func completeStateFile(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"json"}, cobra.ShellCompDirectiveFilterFileExt
}
