package offline

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func newStatePush(app *frame.App) *cobra.Command {
	var (
		options writes.PushOptions
		prune   bool
	)
	cmd := &cobra.Command{
		Use:   "push FILE",
		Short: "Give a server the access control of a state file",
		Long: `Give a server the users, groups, roles, assignments and policies of a state file.
It shows the plan, asks, saves a backup beside the file, and applies the plan. If a
write fails, it makes all that do not depend on that one, lists the failures, and
exits with 1. Running it again finishes the job.

It adds and updates. What the file lacks is removed only with --prune; the exit code
is 3 when differences remain. It never creates or deletes a repository or any other
object, never touches locked roles or roles on tasks, and never locks you out.
New users get no password.`,
		Example: `  pulp-rbac state push site.json
  pulp-rbac state push site.json --prune --yes`,
		Args:              stateFiles("FILE"),
		ValidArgsFunction: completeStateFile,
		RunE: app.Run(func(ctx context.Context, args []string) (frame.Result, error) {
			options.Path = args[0]
			return statePush(ctx, app, options, prune)
		}),
	}
	frame.BindYes(cmd, &options.Yes)
	frame.BindAll(app, cmd)
	frame.BindReplay(app, cmd)
	cmd.Flags().BoolVar(&prune, "prune", false, "Also remove what the file lacks, and reset the policies that it leaves out")
	cmd.Flags().BoolVar(&options.NoLint, "no-lint", false, "Go ahead even if it brings a new lint error")
	cmd.Flags().BoolVar(&options.SkipImpossible, "skip-impossible", false, "Leave out the changes that cannot be made, and make the rest")
	cmd.Flags().BoolVar(&options.IfUnchanged, "if-unchanged", false, "Refuse to undo what was done on the server after the file was pulled")
	cmd.Flags().StringVar(&options.BackupDir, "backup-dir", "", "Save the backup in this `FOLDER`, not beside the file")
	_ = cmd.MarkFlagDirname("backup-dir") // It fails only for a flag that does not exist.
	return cmd
}

func statePush(ctx context.Context, app *frame.App, options writes.PushOptions, prune bool) (res frame.Result, err error) {
	file, err := statefile.Read(options.Path)
	if err != nil {
		return res, err
	}
	if options.IfUnchanged && file.Pulled == "" {
		return res, fmt.Errorf(`nothing was changed, because %s has no "pulled" key, by which --if-unchanged sees what changed on the server; `+
			`start from a file that "state pull" wrote, or leave out the flag`, options.Path)
	}
	purpose := frame.Writing
	if app.Settings.DryRun.Value {
		purpose = frame.Reading
	}
	err = app.WithServer(ctx, purpose, func(b backend.Backend) error {
		res, err = writes.Push(ctx, app, b, options, func(ctx context.Context, server *rbac.State, caller string) (*plan.Push, error) {
			server, err := withSettingsOf(ctx, app, b, server, file, options.Path)
			if err != nil {
				return nil, err
			}
			planned, err := plan.NewPush(ctx, server, file, plan.PushOptions{Caller: caller, Prune: prune})
			if err == nil {
				app.WarnOfIgnored(planned.Diff)
			}
			return planned, err
		})
		return err
	})
	return res, err
}
