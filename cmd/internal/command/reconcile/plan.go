package reconcile

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rules"
)

const formatMarkdown = "markdown"

type planOptions struct {
	rules.Options
	noNewAccess bool
	base        string
}

func newPlan(app *frame.App) *cobra.Command {
	var options planOptions
	cmd := fileCommand(&cobra.Command{
		Use:   "plan [FILE]",
		Short: "Show what a rules file would change, and who gains and loses access",
		Long: `Show what deserves a second look, who gains and who loses access by a rules file, and
what it would change. It runs the file's tests on the planned site, and changes nothing.
With --all or -v it folds nothing, and lists the roles that were spared; -vv also logs requests.

The exit code is 0 when there is nothing to do, 3 when there are changes, and 1 when
"rules apply" would refuse, as for a failed test or too many removals. With --no-new-access
it is 3 only when someone gains access. It is 4 when that, or a test, cannot be told.

Given --log or --from-tasks, it first shows what succeeded and would now be refused. With
--no-breakage the exit code is 3 only when something would, and 4 when something may.

With --base, who gains and loses is by comparison with an earlier version of the file,
on this site, on every name that a pattern may match one day, and after each "until".

--format takes markdown too, for a merge request. With no FILE, it plans the file of --rules.`,
		Example: `  pulp-rbac rules plan access.yaml
  pulp-rbac rules plan access.yaml --base old.yaml --no-new-access
  pulp-rbac rules plan access.yaml --at 2027-04-01
  pulp-rbac rules plan access.yaml --format markdown > plan.md`,
		RunE: app.Run(func(ctx context.Context, args []string) (res frame.Result, err error) {
			path, err := rulesPath(app, args)
			if err != nil {
				return res, err
			}
			req, err := readRequest(app, path, options.Options)
			if err == nil && options.base != "" {
				req.basePath = options.base
				req.options.Base, err = readBase(options.base)
			}
			if err != nil {
				return res, err
			}
			err = app.With(ctx, frame.Reading, func(b backend.Backend) error {
				p, err := req.propose(ctx, app, b)
				if err == nil {
					res = planResult(app, p, options)
				}
				return err
			})
			if err == nil && options.noNewAccess && req.options.Base == nil {
				res.Notes = append(res.Notes, notCovered(req.file)...)
			}
			return res, err
		}),
	})
	cmd.Flags().BoolVar(&options.noNewAccess, "no-new-access", false, "Exit with 3 only when someone gains access")
	cmd.Flags().Func("base", "Compare access with what this earlier rules `FILE` gives, for names still to come too", func(path string) error {
		options.base = path
		if path == "" { // An unset shell variable must not switch the check off.
			return errors.New("it is empty; name the earlier version of the rules file")
		}
		return nil
	})
	cobra.CheckErr(cmd.MarkFlagFilename("base", "yaml", "yml", "json"))
	cmd.Flags().Func("at", "Plan as on this `DATE`, when some access may have expired", func(text string) (err error) {
		options.Today, err = rules.ParseDay(text)
		return err
	})
	bindChecks(cmd, &options.Options)
	frame.BindAll(app, cmd)
	frame.BindReplay(app, cmd)
	frame.OfferFormats(cmd, formatMarkdown)
	return cmd
}

func planResult(app *frame.App, p *difftext.RulesPlan, options planOptions) frame.Result {
	res := frame.Result{
		Data: p,
		Text: func(out *render.Stream) error {
			out.Linef("%s", p.Summary())
			return p.PrintText(out)
		},
		Others: map[string]frame.Printer{frame.FormatJSON: p.WriteJSON, formatMarkdown: p.WriteMarkdown},
	}
	isUnmet := p.HasEffect() || len(p.Wanted.KeptByOtherGuards) > 0
	mayGain := p.Count(plan.MaybeGained) > 0 || p.Base != nil && !p.Base.IsComplete()
	switch {
	case p.Refusal() != "":
		res.Exit, res.Notes = frame.ExitError, []string{"Error: this plan cannot be applied, because " + p.Refusal()}
		return res
	case options.noNewAccess && p.Count(plan.Gained) > 0, !options.noNewAccess && !app.Sources.NoBreakage && isUnmet:
		res.Exit = frame.ExitNo
	case options.noNewAccess && mayGain, len(p.TestsWith(expect.CannotTell)) > 0:
		res.Exit = frame.ExitCannotTell
	}
	res.Exit = frame.WorseExit(res.Exit, app.BreakageExit(p.Replay))
	return res
}

// notCovered says what --no-new-access cannot see without --base.
func notCovered(file *rules.File) (notes []string) {
	if file.HasPatterns() {
		notes = append(notes, "Note: this covers only the objects that exist today. A pattern also grants whatever it matches later, "+
			"with no review; add --base with the file's earlier version to check that too.")
	}
	if file.HasLastDays() {
		notes = append(notes, `Note: without --base, a later "until" is not seen as new access.`)
	}
	return notes
}

func readBase(path string) (*rules.File, error) {
	file, err := rules.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf(`--base: %w; where there is no earlier version, give a file that has only "format: 1"`, err)
	}
	return file, nil
}
