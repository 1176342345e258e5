package reconcile

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/vocabulary"
)

// maxRounds is how often an apply plans and writes, when others' work made some of its writes fail.
const maxRounds = 3

func newApply(app *frame.App) *cobra.Command {
	var options writes.PushOptions
	var checks rules.Options
	cmd := fileCommand(&cobra.Command{
		Use:   "apply [FILE]",
		Short: "Make a site what a rules file says",
		Long: `Make a server or a state file what a rules file says. It shows the plan, asks, saves a
backup beside the file, and applies the plan. A failed test, a new lint error or a
change that would lock you out stops it before its first write. A plan with more removals
than max_removals allows is not applied either, but expired access is still taken away.

Each change is read back. If one fails, it makes all that do not depend on that one,
and exits with 1. Running it again finishes the job. Run it on a timer too, so that
access expires, and a new repository gets the grants whose patterns it matches.

A new user has a password only with password_env, whose variable must then be set.
With no FILE, it applies the file of --rules.`,
		Example: `  pulp-rbac rules apply access.yaml
  pulp-rbac --state site.json rules apply access.yaml --yes`,
		RunE: app.Run(func(ctx context.Context, args []string) (res frame.Result, err error) {
			if options.Path, err = rulesPath(app, args); err != nil {
				return res, err
			}
			return rulesApply(ctx, app, options, checks)
		}),
	})
	frame.BindYes(cmd, &options.Yes)
	bindChecks(cmd, &checks)
	frame.BindAll(app, cmd)
	frame.BindReplay(app, cmd)
	cmd.Flags().StringVar(&options.BackupDir, "backup-dir", "", "Save the backup in this `FOLDER`, not beside the file")
	cobra.CheckErr(cmd.MarkFlagDirname("backup-dir"))
	return cmd
}

// applyRun is one run of "rules apply".
type applyRun struct {
	app     *frame.App
	options writes.PushOptions
	request request
	site    backend.Backend

	// shown is the plan that the first write was made by, or else the latest one.
	shown  *difftext.RulesPlan
	backup string
	// overLimit says why only the expired access is taken away, if that is so.
	overLimit string
	// done are the steps of all rounds, and last is how the latest round went.
	done []plan.Change
	last *plan.Outcome
}

func rulesApply(ctx context.Context, app *frame.App, options writes.PushOptions, checks rules.Options) (frame.Result, error) {
	req, err := readRequest(app, options.Path, checks)
	if err != nil {
		return frame.Result{}, err
	}
	purpose := frame.Writing
	if app.Settings.DryRun.Value {
		purpose = frame.Reading
	}
	r := &applyRun{app: app, options: options, request: req, last: &plan.Outcome{}}
	err = app.With(ctx, purpose, func(b backend.Backend) error {
		r.site = b
		return r.run(ctx)
	})
	if err != nil {
		return frame.Result{}, err
	}
	return r.result(), nil
}

// propose plans the file. If that has too many removals, and nothing else is wrong, the plan is cut down to the expired access.
func (r *applyRun) propose(ctx context.Context) (*difftext.RulesPlan, error) {
	r.overLimit = ""
	p, err := r.request.propose(ctx, r.app, r.site)
	if err != nil || !p.RemovesTooMuch() || p.Fault() != "" || len(p.Expired()) == 0 {
		return p, err
	}
	r.overLimit = p.Refusal()
	if p.Proposal, err = p.OnlyExpired(ctx); err != nil {
		return nil, err
	}
	p.Replay, err = r.app.Replay(ctx, r.site, p.Preview.Diff)
	return p, err
}

func (r *applyRun) run(ctx context.Context) error {
	p, err := r.propose(ctx)
	if err != nil {
		return err
	}
	if r.shown, err = r.agreeOn(ctx, p); err != nil {
		return err
	}
	if len(r.shown.Changes()) == 0 || r.app.Settings.DryRun.Value {
		return nil
	}
	if err := r.write(ctx, r.shown); err != nil {
		return err
	}
	for round := 1; r.last.Err() != nil && len(r.last.NotTried) == 0; round++ {
		if !r.planAgain(ctx, round < maxRounds) {
			break
		}
	}
	return nil
}

// agreeOn shows and checks a plan, and asks. If the site has moved on by the time of the yes, it does the same with a new plan.
func (r *applyRun) agreeOn(ctx context.Context, p *difftext.RulesPlan) (*difftext.RulesPlan, error) {
	for {
		if err := r.show(p); err != nil {
			return nil, err
		}
		if refusal := cmp.Or(p.Refusal(), p.SecretsFault()); refusal != "" {
			if len(p.Expired()) > 0 {
				r.app.Note("Warning: expired access stays until an apply goes through.")
			}
			return nil, errors.New("nothing was changed, because " + refusal)
		}
		if err := r.app.RefuseBreakage(p.Replay); err != nil {
			return nil, err
		}
		if r.options.Yes || len(p.Changes()) == 0 || r.app.Settings.DryRun.Value {
			return p, nil
		}
		if r.app.Prompter == nil {
			return nil, errors.New("nothing was changed, because there is no terminal to ask on; add --yes to apply this plan")
		}
		if err := r.app.Confirm("Apply " + vocabulary.Count(len(p.Changes()), "change") + " to " + writes.SiteName(ctx, r.app, r.site) + "?"); err != nil {
			return nil, err
		}
		later, err := r.propose(ctx)
		if err != nil || later.Refusal() == "" && r.app.BreakageExit(later.Replay) == frame.ExitOK && p.Preview.DiffersFrom(later.Preview) == "" {
			return later, err
		}
		r.app.Err.Linef("The site has changed meanwhile, and so has the plan.")
		r.app.Err.Linef("")
		p = later
	}
}

// show prints a plan on stderr. That there is nothing to do is the result, which goes to stdout.
func (r *applyRun) show(p *difftext.RulesPlan) error {
	out := r.app.Err.ForPeople()
	if r.overLimit != "" {
		out.Wrap("", 0, `The whole plan removes too much, so this is only the access that has expired. "rules plan" shows the rest.`)
	}
	if len(p.Changes()) > 0 {
		out.Linef("%s", p.Summary())
		defer out.Linef("")
	}
	return p.PrintText(out)
}

// write makes the steps of a plan. Its error says that it made none.
func (r *applyRun) write(ctx context.Context, p *difftext.RulesPlan) error {
	planned, err := p.Push(ctx)
	if err != nil {
		return err
	}
	p.Preview.Impossible = planned.Impossible
	if len(planned.Impossible) > 0 {
		difftext.PrintImpossible(r.app.Err, planned.Impossible)
		return errors.New("nothing was changed, because " + p.Refusal())
	}
	if r.backup == "" {
		if r.backup, err = writes.Backup(ctx, r.app, r.options, p.Site); err != nil {
			return err
		}
	}
	r.last = writes.Apply(ctx, r.app, r.site, planned)
	r.done = append(r.done, r.last.Done...)
	return nil
}

// planAgain goes on when others' work has made every failed write needless, as when a repository was deleted before
// its grant was made. It reports whether it did. If not, the failures stand, whatever went wrong here.
func (r *applyRun) planAgain(ctx context.Context, mayWrite bool) bool {
	p, err := r.propose(ctx)
	if err != nil {
		return false
	}
	left := map[plan.Record]plan.Op{}
	for _, c := range p.Changes() {
		left[c.Record] = c.Op
	}
	unfinished := slices.ContainsFunc(slices.Concat(r.last.Failed, r.last.HeldBack), func(o plan.Obstacle) bool { return left[o.Record] != "" })
	switch {
	case slices.ContainsFunc(r.last.Failed, func(o plan.Obstacle) bool { return left[o.Record] == o.Op }), !mayWrite && unfinished:
		return false
	case len(left) == 0:
		r.last = &plan.Outcome{}
		return true
	case !mayWrite: // A busy site always has something newer to grant.
		r.app.Note("The site keeps changing. The next apply will make " + vocabulary.Count(len(left), "newer change") + ".")
		r.last = &plan.Outcome{}
		return true
	}
	r.app.Err.Linef("The site changed while the plan was applied. This is left to do:")
	r.app.Err.Linef("")
	p, err = r.agreeOn(ctx, p)
	return err == nil && r.write(ctx, p) == nil
}

// applyReport is what an apply did, for scripts.
type applyReport struct {
	Plan    *difftext.RulesPlan `json:"plan"`
	Applied bool                `json:"applied"`
	Backup  string              `json:"backup,omitempty"`
	writes.StepsReport
}

func (r *applyRun) result() frame.Result {
	failure, outcome := r.last.Err(), *r.last
	outcome.Done = r.done
	finished := r.backup != "" && failure == nil
	report := applyReport{Plan: r.shown, Applied: finished && r.overLimit == "", Backup: r.backup, StepsReport: writes.ReportSteps(&outcome)}
	res := frame.Result{Data: report, Notes: r.passwordNote(), Text: func(out *render.Stream) error {
		if finished {
			out.Linef("Applied %s.", vocabulary.Count(len(r.done), "change"))
		} else if len(r.shown.Changes()) == 0 {
			out.Linef("%s", r.shown.Summary())
		}
		return nil
	}}
	switch {
	case failure != nil:
		difftext.PrintOutcome(r.app.Err, &outcome)
		exit, notes := writes.Failure(failure)
		res.Exit, res.Notes = exit, slices.Concat(res.Notes, []string{"Run the same command again to finish."}, notes)
	case r.app.Settings.DryRun.Value:
		res.Notes = []string{frame.NoteDryRun}
	case len(r.shown.TestsWith(expect.CannotTell)) > 0:
		res.Exit = frame.ExitCannotTell
	}
	if r.overLimit != "" {
		res.Exit = cmp.Or(res.Exit, frame.ExitError)
		res.Notes = append(res.Notes, "Error: the rest of the plan was not applied, because "+r.overLimit)
	}
	return res
}

func (r *applyRun) passwordNote() []string {
	var names []string
	for _, c := range r.done {
		if c.Kind == plan.KindUser && c.Op == plan.Add && !r.request.file.SetsPassword(c.Name) {
			names = append(names, c.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	const mostNames = 20
	note := render.Safe("No password is set for " + words.FirstNames(names, mostNames) + ".")
	if choice, err := r.app.Settings.Backend(); err == nil && !choice.Server {
		return []string{note, `A state file keeps none; on a server, "pulp-rbac user update --password" sets one.`}
	}
	return []string{note + " To set one:", "  " + r.app.Pasteable("user", "update", "--username", names[0], "--password", "PASSWORD")}
}
