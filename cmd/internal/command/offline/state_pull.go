package offline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/pkg/vocabulary"
)

func newStatePull(app *frame.App) *cobra.Command {
	var tasks bool
	cmd := &cobra.Command{
		Use:   "pull FILE",
		Short: "Copy a server's access control into a state file",
		Long: `Copy a server's users, groups, roles, assignments, changed policies, domains and
objects into a state file. It takes a superuser, and copies no password.

The file is replaced once everything has been read, so a failed pull leaves it as it
was. An unchanged server gives the same bytes again.

With --manager it reads inside the server, which is far quicker on a large site, and
also copies the settings and permissions that the API hides.`,
		Example: "  pulp-rbac --base-url https://pulp.example.com --username admin state pull site.json\n" +
			`  pulp-rbac --manager "podman exec -i pulp pulpcore-manager" state pull site.json`,
		Args:              stateFiles("FILE"),
		ValidArgsFunction: completeStateFile,
		RunE: app.Run(func(ctx context.Context, args []string) (frame.Result, error) {
			return statePull(ctx, app, args[0], tasks)
		}),
	}
	cmd.Flags().BoolVar(&tasks, "tasks", false, "Also copy tasks, and the roles on them")
	return cmd
}

func statePull(ctx context.Context, app *frame.App, path string, tasks bool) (frame.Result, error) {
	old, err := replaceableState(path)
	if err != nil {
		return frame.Result{}, err
	}
	var pulled *rbac.State
	err = app.WithServer(ctx, frame.Reading, func(b backend.Backend) (err error) {
		if pulled, err = app.SnapshotWith(ctx, b, backend.SnapshotOptions{Tasks: tasks, Times: true}); err == nil {
			pulled, err = withSettingsOf(ctx, app, b, pulled, old, path)
		}
		if err == nil && pulled.ShippedIDs.Policies == nil {
			pulled.ShippedIDs, err = shippedIDs(ctx, b)
		}
		return err
	})
	if err != nil {
		return frame.Result{}, err
	}
	app.NoteAssumptions(pulled)
	pulled = plan.Pulled(pulled)
	keepHandwritten(pulled, old)
	if app.Settings.DryRun.Value {
		return frame.Result{}, frame.ShowDryRun(ctx, app, old, pulled)
	}
	summary := fmt.Sprintf("Pulled %s, %s, %s, %s and %s into %s.",
		vocabulary.Count(len(usernamesOf(pulled)), "user"), vocabulary.Count(len(pulled.Groups), "group"), vocabulary.Count(len(pulled.Roles), "custom role"),
		vocabulary.Count(len(pulled.Assignments), "assignment"), vocabulary.Count(len(pulled.Policies), "changed policy"), path)
	return frame.Result{Notes: []string{summary}}, statefile.Write(ctx, path, pulled)
}

func shippedIDs(ctx context.Context, b backend.Backend) (rbac.ShippedIDs, error) {
	roles, err := b.Roles().List(ctx, backend.Query{Filters: url.Values{"locked": {"true"}}})
	if err != nil {
		return rbac.ShippedIDs{}, err
	}
	policies, err := b.Policies().List(ctx, backend.Query{})
	return backend.ShippedIDs(roles.Rows, policies.Rows), err
}

// replaceableState returns what a pull would replace, and refuses a file that holds anything else.
func replaceableState(path string) (*rbac.State, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		return local.Fresh(), nil
	}
	old, err := statefile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("a pull replaces only a state file, so remove this one first or give another name: %w", err)
	}
	return old, nil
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
