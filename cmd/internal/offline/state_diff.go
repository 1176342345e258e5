package offline

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/plantext"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// wordServer stands for the server of the settings, in place of a file.
const wordServer = "server"

type stateDiffOptions struct {
	noNewAccess, tasks bool
}

func newStateDiff(app *frame.App) *cobra.Command {
	var options stateDiffOptions
	cmd := &cobra.Command{
		Use:   "diff FROM TO",
		Short: "Show what differs between two sites, and who gains and loses access",
		Long: `Show what differs between two sites, then who gains and who loses which action on
which object. Each of FROM and TO is a state file, or the word "server".

Records are matched by name, so ids and times are no differences. The text groups
the effect; --format json lists every question.

The exit code is 3 when the sites differ. With --no-new-access it is 3 only when
someone gains access, and 4 when that cannot be told.`,
		Example: `  pulp-rbac state diff server site.json
  pulp-rbac state diff staging.json production.json --no-new-access`,
		Args:              stateFiles("FROM", "TO"),
		ValidArgsFunction: completeStateFile,
		RunE: app.Run(func(ctx context.Context, args []string) (frame.Result, error) {
			return stateDiff(ctx, app, [2]string(args), options)
		}),
	}
	cmd.Flags().BoolVar(&options.noNewAccess, "no-new-access", false, "Exit with 3 only when someone gains access")
	cmd.Flags().BoolVar(&options.tasks, "tasks", false, "With the server, also compare tasks and the roles on them")
	return cmd
}

func stateDiff(ctx context.Context, app *frame.App, names [2]string, options stateDiffOptions) (frame.Result, error) {
	sides, err := readSides(ctx, app, names, options.tasks)
	if err != nil {
		return frame.Result{}, err
	}
	diff, err := plan.Compare(ctx, sides[0], sides[1])
	if err != nil {
		return frame.Result{}, err
	}
	document := plantext.Document{Diff: diff}
	res := frame.Result{Data: document, Others: map[string]frame.Printer{frame.FormatJSON: document.Write}, Text: func(out *render.Stream) error {
		if diff.Differs() {
			plantext.Print(out, diff)
		} else {
			out.Linef("No differences.")
		}
		return nil
	}}
	switch {
	case diff.Count(plan.Gained) > 0, !options.noNewAccess && diff.Differs():
		res.Exit = frame.ExitNo
	case diff.Count(plan.MaybeGained) > 0:
		res.Exit = frame.ExitCannotTell
	}
	return res, nil
}

// readSides reads the files first, so that a mistake in one costs the server nothing.
func readSides(ctx context.Context, app *frame.App, names [2]string, tasks bool) (sides [2]*rbac.State, err error) {
	var (
		files  errgroup.Group
		faults [2]error
	)
	for i, name := range names {
		if name != wordServer {
			files.Go(func() error { sides[i], faults[i] = statefile.Read(name); return faults[i] })
		}
	}
	if files.Wait() != nil {
		return sides, cmp.Or(faults[0], faults[1])
	}
	if names[0] != wordServer && names[1] != wordServer {
		return sides, nil
	}
	err = app.WithServer(ctx, frame.Reading, func(b backend.Backend) error {
		server, err := app.Snapshot(ctx, b, tasks)
		for i, file := range sides {
			if file != nil && err == nil {
				server, err = withSettingsOf(ctx, app, b, server, file, names[i])
			}
		}
		for i := 0; i < len(sides) && err == nil; i++ {
			if sides[i] = cmp.Or(sides[i], server); !tasks {
				sides[i] = sides[i].WithoutTasks()
			}
		}
		return err
	})
	return sides, err
}
