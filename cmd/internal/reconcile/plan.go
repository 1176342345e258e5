package reconcile

import (
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/expect"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
)

const formatMarkdown = "markdown"

type planOptions struct{ noNewAccess, noLint bool }

func newPlan(app *frame.App) *cobra.Command {
	var options planOptions
	cmd := fileCommand(&cobra.Command{
		Use:   "plan FILE",
		Short: "Show what a rules file would change, and who gains and loses access",
		Long: `Show who gains and who loses access by a rules file, then what it would change, by
team and pattern. It runs the file's tests on the planned site, and changes nothing.
With -v it lists every object, and the roles that were spared; -vv also logs requests.

The exit code is 0 when there is nothing to do, 3 when there are changes, and 1 when
"rules apply" would refuse, as for a failed test. With --no-new-access it is 3 only
when someone gains access. It is 4 when that, or a test, cannot be told.
--format takes markdown too, for a merge request.`,
		Example: `  pulp-rbac rules plan access.yaml
  pulp-rbac rules plan access.yaml --format markdown > plan.md`,
		RunE: app.Run(func(ctx context.Context, args []string) (res frame.Result, err error) {
			req, err := readRequest(app, args[0], options.noLint)
			if err != nil {
				return res, err
			}
			err = app.With(ctx, frame.Reading, func(b backend.Backend) error {
				p, err := req.propose(ctx, app, b)
				if err == nil {
					res = planResult(p, options)
				}
				return err
			})
			return res, err
		}),
	})
	cmd.Flags().BoolVar(&options.noNewAccess, "no-new-access", false, "Exit with 3 only when someone gains access")
	bindNoLint(cmd, &options.noLint)
	frame.OfferFormats(cmd, formatMarkdown)
	return cmd
}

func planResult(p *proposal, options planOptions) frame.Result {
	res := frame.Result{
		Data: p,
		Text: func(out *render.Stream) error {
			p.printText(out)
			out.Linef("%s", p.summary())
			return nil
		},
		Others: map[string]frame.Printer{frame.FormatJSON: p.writeJSON, formatMarkdown: p.writeMarkdown},
	}
	switch diff := p.preview.Diff; {
	case p.refusal() != "":
		res.Exit, res.Notes = frame.ExitError, []string{"Error: this plan cannot be applied, because " + p.refusal()}
	case options.noNewAccess && diff.Count(plan.Gained) > 0, !options.noNewAccess && len(diff.Changes) > 0:
		res.Exit = frame.ExitNo
	case options.noNewAccess && diff.Count(plan.MaybeGained) > 0, len(p.testsWith(expect.CannotTell)) > 0:
		res.Exit = frame.ExitCannotTell
	}
	return res
}
