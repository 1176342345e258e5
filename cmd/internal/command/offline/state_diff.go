package offline

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// wordServer stands for the server of the settings, in place of a file.
const wordServer = "server"

type stateDiffOptions struct {
	noNewAccess, tasks bool
	pulp               pulpVersion
}

func newStateDiff(app *frame.App) *cobra.Command {
	var options stateDiffOptions
	cmd := &cobra.Command{
		Use:   "diff {FROM TO | FROM --pulp VERSION}",
		Short: "Show what differs between two sites, and who gains and loses access",
		Long: `Show what deserves a second look, who gains and who loses what, and the records that
differ. Each of FROM and TO is a state file, or the word "server".

Records are matched by name, so ids and times are no differences. The text names
groups and not their members, and counts what follows from a line; --all lists everything.

With --pulp, TO is the same site after an upgrade to that version. The output then
also names the customized access policies that would miss new actions or break.

The exit code is 3 when the sites differ. With --no-new-access it is 3 only when
someone gains access, and 4 when that cannot be told.

Given --log or --from-tasks, it first shows what succeeded and would now be refused.
With --no-breakage the exit code is 3 only when something would, and 4 when something may.`,
		Example: `  pulp-rbac state diff server site.json
  pulp-rbac state diff staging.json production.json --no-new-access
  pulp-rbac state diff site.json --pulp 3.105`,
		Args: func(cmd *cobra.Command, args []string) error {
			if options.pulp != "" {
				return stateFiles("FROM alone with --pulp")(cmd, args)
			}
			return stateFiles("FROM", "TO")(cmd, args)
		},
		ValidArgsFunction: completeStateFile,
		RunE: app.Run(func(ctx context.Context, args []string) (frame.Result, error) {
			if options.pulp != "" {
				return stateUpgrade(ctx, app, args[0], options)
			}
			return stateDiff(ctx, app, args, options)
		}),
	}
	cmd.Flags().BoolVar(&options.noNewAccess, "no-new-access", false, "Exit with 3 only when someone gains access")
	cmd.Flags().BoolVar(&options.tasks, "tasks", false, "With the server, also compare tasks and the roles on them")
	frame.BindAll(app, cmd)
	frame.BindReplay(app, cmd)
	options.pulp.bind(cmd, "Compare FROM with itself after an upgrade to this `VERSION` of pulpcore")
	return cmd
}

func stateDiff(ctx context.Context, app *frame.App, names []string, options stateDiffOptions) (frame.Result, error) {
	sides, err := readSides(ctx, app, names, options.tasks)
	if err != nil {
		return frame.Result{}, err
	}
	compare := plan.Compare
	// A push leaves alone what a file does not say, so only from the server is it safe to take that for unchanged.
	if options.noNewAccess && names[0] != wordServer {
		compare = plan.CompareAsWritten
	}
	diff, err := compare(ctx, sides[0], sides[1])
	if err != nil {
		return frame.Result{}, err
	}
	comparison := difftext.Comparison{Diff: diff, All: app.All}
	if comparison.Replay, err = app.Replay(ctx, nil, diff); err != nil {
		return frame.Result{}, err
	}
	res := options.result(app, comparison, comparison.Print)
	for _, assumption := range diff.Assumptions {
		res.Notes = append(res.Notes, "Taken for granted: "+assumption+".")
	}
	return res, nil
}

func (o stateDiffOptions) result(app *frame.App, diff difftext.Comparison, printDifferences frame.Printer) frame.Result {
	res := frame.Result{Data: diff, Others: map[string]frame.Printer{frame.FormatJSON: diff.WriteJSON}, Text: func(out *render.Stream) error {
		if diff.Differs() {
			return printDifferences(out)
		}
		out.Linef("No differences.")
		return nil
	}}
	// A flag that asks for one check switches off the plain "3 for any difference".
	switch onlyBreakage := app.Sources.NoBreakage && !o.noNewAccess; {
	case onlyBreakage:
	case diff.Count(plan.Gained) > 0, !o.noNewAccess && diff.Differs():
		res.Exit = frame.ExitNo
	case diff.Count(plan.MaybeGained) > 0:
		res.Exit = frame.ExitCannotTell
	}
	res.Exit = frame.WorseExit(res.Exit, app.BreakageExit(diff.Replay))
	return res
}

// readSides reads the files first, so that a mistake in one costs the server nothing.
func readSides(ctx context.Context, app *frame.App, names []string, tasks bool) (sides []*rbac.State, err error) {
	sides = make([]*rbac.State, len(names))
	var (
		files  errgroup.Group
		faults = make([]error, len(names))
	)
	for i, name := range names {
		if name != wordServer {
			files.Go(func() error {
				sides[i], faults[i] = statefile.Read(name)
				return faults[i]
			})
		}
	}
	if files.Wait() != nil {
		return sides, cmp.Or(faults...)
	}
	if !slices.Contains(names, wordServer) {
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
			sides[i] = cmp.Or(sides[i], server)
			if !tasks {
				sides[i] = sides[i].WithoutTasks()
			}
		}
		return err
	})
	return sides, err
}
