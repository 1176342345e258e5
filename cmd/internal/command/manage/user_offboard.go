package manage

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/peopletext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/people"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func newUserOffboard(app *frame.App) *cobra.Command {
	r := &offboardRun{app: app}
	cmd, which := users().Command(app, "offboard", "Take away a leaver's access, and hand over what only they own", "")
	cmd.Long = `Deactivate a user, and remove their groups and roles. The account stays, with its roles
on tasks, which record who ran them. It shows the plan, asks, and saves a backup first.

What only they own goes to the user or the group that --to names, before anything is
removed. If there is such an object and no --to, it lists them and exits with 1.
A superuser or a global role does not count as another owner. If a run is cut off,
the same command finishes the job.`
	cmd.Example = `  pulp-rbac user offboard alice --to group:release --dry-run
  pulp-rbac user offboard alice --to bob --yes`
	cmd.Flags().StringVar(&r.to, "to", "", "Hand what only they own to this `HOLDER`: a user, or group:NAME")
	app.CompleteFlag(cmd, "to", completion.Callers)
	frame.BindYes(cmd, &r.options.Yes)
	frame.BindAll(app, cmd)
	frame.BindReplay(app, cmd)
	cmd.Flags().StringVar(&r.options.BackupDir, "backup-dir", "", "Save the backup in this `FOLDER`, not in the current one")
	cobra.CheckErr(cmd.MarkFlagDirname("backup-dir"))
	cmd.RunE = app.Run(func(ctx context.Context, _ []string) (frame.Result, error) { return r.run(ctx, which) })
	return cmd
}

// offboardRun is one run of "user offboard".
type offboardRun struct {
	app          *frame.App
	options      writes.PushOptions
	username, to string
	// offboarding is that of the latest plan.
	offboarding *people.Offboarding
}

// offboardReport is what an offboarding did, for scripts.
type offboardReport struct {
	*people.Offboarding
	Plan    *difftext.Comparison `json:"plan,omitempty"`
	Applied bool                 `json:"applied"`
	Backup  string               `json:"backup,omitempty"`
	writes.StepsReport
}

var errNoHeir = errors.New("some objects need an heir")

func (r *offboardRun) run(ctx context.Context, which *frame.Lookup) (res frame.Result, err error) {
	purpose := frame.Writing
	if r.app.Settings.DryRun.Value {
		purpose = frame.Reading
	}
	err = r.app.With(ctx, purpose, func(b backend.Backend) error {
		res, err = which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
			return r.push(ctx, b, which.Key)
		})(ctx, b, nil)
		return err
	})
	if errors.Is(err, errNoHeir) {
		return r.askForHeir(), nil
	}
	return res, err
}

func (r *offboardRun) push(ctx context.Context, b backend.Backend, key backend.Key) (frame.Result, error) {
	user, err := b.Users().Find(ctx, key)
	if err != nil {
		return frame.Result{}, err
	}
	r.username = user.Username
	r.options.Path = "offboard-" + user.Username
	r.options.NoLint = true // Only policies have lint errors, and none is changed.
	r.options.AddFirst = true
	r.options.Show = func(out *render.Stream, effect difftext.Comparison) error {
		return peopletext.PrintOffboarding(out, r.offboarding, effect)
	}
	r.options.Data = func(pushed writes.PushReport) any {
		return offboardReport{r.offboarding, &pushed.Plan, pushed.Applied, pushed.Backup, pushed.StepsReport}
	}
	return writes.Push(ctx, r.app, b, r.options, r.plan)
}

func (r *offboardRun) plan(ctx context.Context, site *rbac.State, caller string) (_ *plan.Push, err error) {
	if caller == r.username {
		return nil, fmt.Errorf("nothing was changed, because you are signed in as %s, and would lock yourself out; run this as another superuser", caller)
	}
	if r.offboarding, err = people.Offboard(site, r.username, r.to); err != nil {
		return nil, err
	}
	if r.to == "" && len(r.offboarding.OnlyOwned) > 0 {
		return nil, errNoHeir
	}
	wanted := *r.offboarding.Wanted
	wanted.Pulled = "" // That a state file has been edited since its pull is of no concern here.
	planned, err := plan.NewPush(ctx, site, &wanted, plan.PushOptions{Caller: caller, Prune: true})
	if err != nil {
		return nil, err
	}
	if len(planned.Impossible) > 0 {
		difftext.PrintImpossible(r.app.Err, planned.Impossible)
		return nil, fmt.Errorf("nothing was changed, because %s cannot be made", vocabulary.Count(len(planned.Impossible), "change"))
	}
	r.app.WarnOfIgnored(planned.Diff)
	return planned, nil
}

// askForHeir is the result of a run that stopped for want of --to.
func (r *offboardRun) askForHeir() frame.Result {
	objects := vocabulary.Count(len(r.offboarding.OnlyOwned), "object")
	return frame.Result{
		Data: offboardReport{Offboarding: r.offboarding, StepsReport: writes.ReportSteps(&plan.Outcome{})},
		Text: func(out *render.Stream) error {
			peopletext.PrintOnlyOwned(out, r.offboarding, r.app.All)
			return nil
		},
		Notes: []string{"Error: nothing was changed, because " + objects + " would need a new owner; add --to USER or --to group:NAME"},
		Exit:  frame.ExitError,
	}
}
