package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/plantext"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// push is one run of "state push".
type push struct {
	*App
	path                                            string
	yes, prune, noLint, skipImpossible, ifUnchanged bool
	backupDir                                       string
}

// pushReport is what a push did, for scripts.
type pushReport struct {
	Plan       plantext.Document `json:"plan"`
	Applied    bool              `json:"applied"`
	Backup     string            `json:"backup,omitempty"`
	Kept       []plan.Change     `json:"kept"`
	Impossible []plan.Obstacle   `json:"impossible"`
	Undone     []plan.Change     `json:"undone"`
	Unmanaged  []plan.Change     `json:"unmanaged"`
	Done       []plan.Change     `json:"done"`
	Failed     []plan.Obstacle   `json:"failed"`
	HeldBack   []plan.Obstacle   `json:"held_back"`
	NotTried   []plan.Change     `json:"not_tried"`
}

func newStatePush(app *App) *cobra.Command {
	p := push{App: app}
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
		RunE: app.run(func(ctx context.Context, args []string) (result, error) {
			p.path = args[0]
			return p.run(ctx)
		}),
	}
	bindYes(cmd, &p.yes)
	cmd.Flags().BoolVar(&p.prune, "prune", false, "Also remove what the file lacks, and reset the policies that it leaves out")
	cmd.Flags().BoolVar(&p.noLint, "no-lint", false, "Go ahead even if it brings a new lint error")
	cmd.Flags().BoolVar(&p.skipImpossible, "skip-impossible", false, "Leave out the changes that cannot be made, and make the rest")
	cmd.Flags().BoolVar(&p.ifUnchanged, "if-unchanged", false, "Refuse to undo what was done on the server after the file was pulled")
	cmd.Flags().StringVar(&p.backupDir, "backup-dir", "", "Save the backup in this `FOLDER`, not beside the file")
	_ = cmd.MarkFlagDirname("backup-dir") // It fails only for a flag that does not exist.
	return cmd
}

func (p *push) run(ctx context.Context) (res result, err error) {
	file, err := statefile.Read(p.path)
	if err != nil {
		return res, err
	}
	if p.ifUnchanged && file.Pulled == "" {
		return res, fmt.Errorf(`nothing was changed, because %s has no "pulled" key, by which --if-unchanged sees what changed on the server; `+
			`start from a file that "state pull" wrote, or leave out the flag`, p.path)
	}
	purpose := writing
	if p.settings.DryRun.Value {
		purpose = reading
	}
	err = p.withServer(ctx, purpose, func(b backend.Backend) error {
		res, err = p.to(ctx, b, file)
		return err
	})
	return res, err
}

func (p *push) to(ctx context.Context, b backend.Backend, file *rbac.State) (result, error) {
	server, planned, err := p.plan(ctx, b, file)
	if err != nil {
		return result{}, err
	}
	plantext.PrintPush(p.Err, planned, p.path)
	if err := p.check(planned); err != nil {
		return result{}, err
	}
	if p.settings.DryRun.Value {
		res := p.report(planned, &plan.Outcome{}, "")
		res.exit, res.notes = exitOK, []string{noteDryRun}
		return res, nil
	}
	if len(planned.Steps) == 0 {
		return p.report(planned, &plan.Outcome{}, ""), nil
	}
	if !p.yes {
		if err := p.agree(planned); err != nil {
			return result{}, err
		}
		if server, planned, err = p.planAgain(ctx, b, file, planned); err != nil {
			return result{}, err
		}
	}
	backup, err := p.saveBackup(ctx, server)
	if err != nil {
		return result{}, fmt.Errorf("nothing was changed, because no backup could be saved (--backup-dir picks another folder): %w", err)
	}
	p.note("Saved a backup in " + backup + ".")
	return p.report(planned, p.apply(ctx, b, planned, backup), backup), nil
}

// plan reads the server, and plans the push to it.
func (p *push) plan(ctx context.Context, b backend.Backend, file *rbac.State) (server *rbac.State, planned *plan.Push, err error) {
	if server, err = p.snapshot(ctx, b, false); err != nil {
		return nil, nil, err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	planned, err = plan.NewPush(ctx, server, file, plan.PushOptions{Caller: info.Caller, Prune: p.prune})
	return server, planned, err
}

func (p *push) check(planned *plan.Push) error {
	switch {
	case len(planned.Impossible) > 0 && !p.skipImpossible:
		return fmt.Errorf("nothing was changed, because %s cannot be made; edit the file, or add --skip-impossible to make the rest",
			render.Count(len(planned.Impossible), "change"))
	case len(planned.Undone) > 0 && p.ifUnchanged:
		return fmt.Errorf("nothing was changed, because the server has changed since %s was pulled; pull again, and redo your edits", p.path)
	case p.noLint || len(planned.Steps) == 0:
		return nil
	default:
		return p.refuseNewErrors(planned.Diff.From, planned.Diff.To)
	}
}

func (p *push) agree(planned *plan.Push) error {
	if p.Prompter == nil {
		return errors.New("nothing was changed, because there is no terminal to ask on; add --yes to apply this plan")
	}
	question := "Apply " + render.Count(len(planned.Diff.Changes), "change") + " to " + withoutCredentials(p.settings.BaseURL.Value)
	if len(planned.Undone) > 0 {
		question += ", undoing " + strconv.Itoa(len(planned.Undone)) + " made there since the pull"
	}
	return p.confirm(question + "?")
}

// planAgain makes sure that the plan still holds after the time that the yes took.
func (p *push) planAgain(ctx context.Context, b backend.Backend, file *rbac.State, agreed *plan.Push) (*rbac.State, *plan.Push, error) {
	server, planned, err := p.plan(ctx, b, file)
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
	plantext.Section(p.Err, "Meanwhile, on the server:", changes)
	return nil, nil, fmt.Errorf("nothing was changed, because the server changed after the plan was made, and %s; push again to see a new plan", difference)
}

// saveBackup never replaces a file, so that a second run keeps the backup of the first.
func (p *push) saveBackup(ctx context.Context, server *rbac.State) (string, error) {
	stem := strings.TrimSuffix(filepath.Base(p.path), ".json") + ".backup-" + time.Now().UTC().Format("20060102T150405Z")
	for n := 1; ; n++ {
		path := filepath.Join(cmp.Or(p.backupDir, filepath.Dir(p.path)), stem+".json")
		if n > 1 {
			path = strings.TrimSuffix(path, ".json") + "_" + strconv.Itoa(n) + ".json"
		}
		file, err := statefile.Lock(ctx, path, nil)
		if err != nil {
			return "", err
		}
		free := file.Empty()
		if free {
			err = file.Write(plan.Pulled(server))
		}
		if file.Unlock(); free {
			return path, err
		}
	}
}

func (p *push) apply(ctx context.Context, b backend.Backend, planned *plan.Push, backup string) *plan.Outcome {
	progress := p.progress("Applying")
	outcome := planned.Apply(ctx, b, progress.show)
	progress.clear()
	if outcome.Err() != nil {
		plantext.PrintOutcome(p.Err, outcome)
		p.Err.Linef("Run the same command again to finish. To go back instead:")
		p.Err.Linef("  %s", p.pasteable("state", "push", "--prune", backup))
	}
	return outcome
}

func (p *push) report(planned *plan.Push, outcome *plan.Outcome, backup string) result {
	report := pushReport{
		Plan: plantext.Document{Diff: planned.Diff}, Applied: backup != "" && outcome.Err() == nil, Backup: backup,
		Kept: orEmpty(planned.Kept), Impossible: orEmpty(planned.Impossible), Undone: orEmpty(planned.Undone), Unmanaged: orEmpty(planned.Unmanaged),
		Done: orEmpty(outcome.Done), Failed: orEmpty(outcome.Failed), HeldBack: orEmpty(outcome.HeldBack), NotTried: orEmpty(outcome.NotTried),
	}
	res := result{data: report, text: func(out *render.Stream) error {
		switch {
		case report.Applied:
			out.Linef("Applied %s.", render.Count(len(planned.Diff.Changes), "change"))
		case len(planned.Steps)+len(planned.Kept)+len(planned.Impossible) == 0:
			out.Linef("Nothing to do.")
		case len(planned.Steps) == 0:
			out.Linef("Nothing was changed.")
		}
		return nil
	}}
	if err := outcome.Err(); err != nil {
		res.exit, res.notes = exitError, []string{"Error: " + err.Error()}
		if errors.Is(err, context.Canceled) {
			res.exit = exitInterrupted
		}
	} else if left := len(planned.Kept) + len(planned.Impossible); left > 0 {
		res.exit = exitNo
		res.notes = []string{fmt.Sprintf("The server still differs from %s in %s.", p.path, render.Count(left, "record"))}
	}
	return res
}

// orEmpty makes a list that is [] in JSON, and not null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }
