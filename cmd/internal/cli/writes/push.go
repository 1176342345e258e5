package writes

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// PushOptions are the choices of the person who pushes.
type PushOptions struct {
	// Path is the file that is pushed. Messages name it, and the backup is named after it.
	Path string
	// BackupDir is where the backup goes, if not beside Path.
	BackupDir                                string
	Yes, NoLint, SkipImpossible, IfUnchanged bool

	// The rest is for a command that pushes a state of its own making.

	// AddFirst makes the additions first, and nothing else unless they all succeed.
	AddFirst bool
	// Show, if set, prints the plan.
	Show func(out *render.Stream, effect difftext.Comparison) error
	// Data, if set, makes the result's JSON.
	Data func(PushReport) any
}

// Planner plans a push to a site as it was just read. caller is who is signed in.
// It is called a second time after a person has agreed, to see that the plan still holds.
type Planner func(ctx context.Context, site *rbac.State, caller string) (*plan.Push, error)

// pushRun is one run of [Push].
type pushRun struct {
	*frame.App
	PushOptions
	planner Planner
	// replay is of the latest plan.
	replay *activitytext.Replay
}

// Push reads b, shows the plan, checks it, asks, saves a backup and applies it. With --dry-run it stops after the check.
func Push(ctx context.Context, app *frame.App, b backend.Backend, options PushOptions, planner Planner) (frame.Result, error) {
	p := pushRun{App: app, PushOptions: options, planner: planner}
	return p.run(ctx, b)
}

// PushReport is what a push did, for scripts.
type PushReport struct {
	Plan       difftext.Comparison `json:"plan"`
	Applied    bool                `json:"applied"`
	Backup     string              `json:"backup,omitempty"`
	Kept       []plan.Change       `json:"kept"`
	Impossible []plan.Obstacle     `json:"impossible"`
	Undone     []plan.Change       `json:"undone"`
	Unmanaged  []plan.Change       `json:"unmanaged"`
	StepsReport
}

func (p *pushRun) run(ctx context.Context, b backend.Backend) (frame.Result, error) {
	server, planned, err := p.plan(ctx, b)
	if err != nil {
		return frame.Result{}, err
	}
	if err := p.show(planned); err != nil {
		return frame.Result{}, err
	}
	p.WarnOfUndone(ctx, planned.Diff.From.State(), planned.Diff.To.State())
	if err := p.check(planned); err != nil {
		return frame.Result{}, err
	}
	if p.Settings.DryRun.Value {
		res := p.report(planned, &plan.Outcome{}, "")
		res.Exit = frame.ExitOK
		res.Notes = []string{frame.NoteDryRun}
		return res, nil
	}
	if len(planned.Steps) == 0 {
		return p.report(planned, &plan.Outcome{}, ""), nil
	}
	if !p.Yes {
		if err := p.agree(planned, SiteName(ctx, p.App, b)); err != nil {
			return frame.Result{}, err
		}
		if server, planned, err = p.planAgain(ctx, b, planned); err != nil {
			return frame.Result{}, err
		}
	}
	backup, err := Backup(ctx, p.App, p.PushOptions, server)
	if err != nil {
		return frame.Result{}, err
	}
	return p.report(planned, p.apply(ctx, b, planned, backup), backup), nil
}

// plan reads the server, and plans the push to it.
func (p *pushRun) plan(ctx context.Context, b backend.Backend) (server *rbac.State, planned *plan.Push, err error) {
	if server, err = p.Snapshot(ctx, b, false); err != nil {
		return nil, nil, err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	if planned, err = p.planner(ctx, server, info.Caller); err != nil {
		return nil, nil, err
	}
	p.replay, err = p.Replay(ctx, b, planned.Diff)
	return server, planned, err
}

func (p *pushRun) effectOf(planned *plan.Push) difftext.Comparison {
	return difftext.Comparison{Diff: planned.Diff, All: p.All, Replay: p.replay}
}

func (p *pushRun) show(planned *plan.Push) error {
	if p.Show != nil {
		return p.Show(p.Err.ForPeople(), p.effectOf(planned))
	}
	return difftext.PrintPush(p.Err.ForPeople(), planned, p.effectOf(planned), p.Path)
}

func (p *pushRun) check(planned *plan.Push) error {
	switch {
	case len(planned.Impossible) > 0 && !p.SkipImpossible:
		return fmt.Errorf("nothing was changed, because %s cannot be made; edit the file, or add --skip-impossible to make the rest",
			vocabulary.Count(len(planned.Impossible), "change"))
	case len(planned.Undone) > 0 && p.IfUnchanged:
		return fmt.Errorf("nothing was changed, because the server has changed since %s was pulled; pull again, and redo your edits", p.Path)
	case p.BreakageExit(p.replay) != frame.ExitOK:
		return p.RefuseBreakage(p.replay)
	case p.NoLint || len(planned.Steps) == 0:
		return nil
	default:
		return RefuseNewErrors(p.App, planned.Diff.From, planned.Diff.To)
	}
}

func (p *pushRun) agree(planned *plan.Push, site string) error {
	if p.Prompter == nil {
		return errors.New("nothing was changed, because there is no terminal to ask on; add --yes to apply this plan")
	}
	question := "Apply " + vocabulary.Count(len(planned.Diff.Changes), "change") + " to " + site
	if len(planned.Undone) > 0 {
		question += ", undoing " + strconv.Itoa(len(planned.Undone)) + " made there since the pull"
	}
	return p.Confirm(question + "?")
}

// planAgain makes sure that the plan still holds after the time that the person took to agree.
func (p *pushRun) planAgain(ctx context.Context, b backend.Backend, agreed *plan.Push) (*rbac.State, *plan.Push, error) {
	server, planned, err := p.plan(ctx, b)
	if err != nil {
		return nil, nil, err
	}
	difference := agreed.DiffersFrom(planned)
	if difference == "" {
		return server, planned, p.check(planned)
	}
	changes, err := plan.Changes(agreed.Diff.From.State(), planned.Diff.From.State())
	if err != nil {
		return nil, nil, err
	}
	if len(changes) > 0 {
		p.Err.Heading("Meanwhile, on the server")
		difftext.PrintChanges(p.Err, changes)
	}
	return nil, nil, fmt.Errorf("nothing was changed, because the server changed after the plan was made, and %s; run the command again to see a new plan", difference)
}

func (p *pushRun) apply(ctx context.Context, b backend.Backend, planned *plan.Push, backup string) *plan.Outcome {
	apply := Apply
	if p.AddFirst {
		apply = applyAddingFirst
	}
	outcome := apply(ctx, p.App, b, planned)
	if outcome.Err() != nil {
		difftext.PrintOutcome(p.Err, outcome)
		p.Err.Linef("Run the same command again to finish. To go back instead:")
		p.Err.Linef("  %s", p.Pasteable("state", "push", "--prune", backup))
	}
	return outcome
}

func (p *pushRun) report(planned *plan.Push, outcome *plan.Outcome, backup string) frame.Result {
	report := PushReport{
		Plan: p.effectOf(planned), Applied: backup != "" && outcome.Err() == nil, Backup: backup,
		Kept: orEmpty(planned.Kept), Impossible: orEmpty(planned.Impossible), Undone: orEmpty(planned.Undone), Unmanaged: orEmpty(planned.Unmanaged),
		StepsReport: ReportSteps(outcome),
	}
	res := frame.Result{Data: report, Text: func(out *render.Stream) error {
		switch {
		case report.Applied:
			out.Linef("Applied %s.", vocabulary.Count(len(planned.Diff.Changes), "change"))
		case len(planned.Steps)+len(planned.Kept)+len(planned.Impossible) == 0:
			out.Linef("Nothing to do.")
		case len(planned.Steps) == 0:
			out.Linef("Nothing was changed.")
		}
		return nil
	}}
	if p.Data != nil {
		res.Data = p.Data(report)
	}
	if err := outcome.Err(); err != nil {
		res.Exit, res.Notes = Failure(err)
	} else if left := len(planned.Kept) + len(planned.Impossible); left > 0 {
		res.Exit = frame.ExitNo
		res.Notes = []string{fmt.Sprintf("The server still differs from %s in %s.", p.Path, vocabulary.Count(left, "record"))}
	}
	return res
}

// orEmpty makes a list that is [] in JSON, and not null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }
