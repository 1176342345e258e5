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
}

func newStatePush(app *App) *cobra.Command {
	p := push{App: app}
	cmd := &cobra.Command{
		Use:   "push FILE",
		Short: "Give a server the access control of a state file",
		Long: `Give a server the users, groups, roles, assignments and policies of a state file.
It shows the plan, asks, saves a backup beside the file, and applies the plan. If it
is cut off, running it again finishes the job.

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
	server, err := p.snapshot(ctx, b, false)
	if err != nil {
		return result{}, err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return result{}, err
	}
	planned, err := plan.NewPush(ctx, server, file, plan.PushOptions{Caller: info.Caller, Prune: p.prune})
	if err != nil {
		return result{}, err
	}
	plantext.PrintPush(p.Err, planned, p.path)
	if err := p.check(planned); err != nil {
		return result{}, err
	}
	if p.settings.DryRun.Value {
		res := p.report(planned, "")
		res.exit, res.notes = exitOK, []string{noteDryRun}
		return res, nil
	}
	backup := ""
	if len(planned.Steps) > 0 {
		if err := p.agree(ctx, b, server, planned); err != nil {
			return result{}, err
		}
		if backup, err = p.saveBackup(ctx, server); err != nil {
			return result{}, fmt.Errorf("nothing was changed, because no backup could be saved (--backup-dir picks another folder): %w", err)
		}
		p.note("Saved a backup in " + backup + ".")
		if err := p.apply(ctx, b, planned.Steps, backup); err != nil {
			return result{}, err
		}
	}
	return p.report(planned, backup), nil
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

// agree gets a yes, and makes sure that the plan still holds after the time that it took.
func (p *push) agree(ctx context.Context, b backend.Backend, server *rbac.State, planned *plan.Push) error {
	if p.yes {
		return nil
	}
	if p.Prompter == nil {
		return errors.New("nothing was changed, because there is no terminal to ask on; add --yes to apply this plan")
	}
	question := "Apply " + render.Count(len(planned.Diff.Changes), "change") + " to " + withoutCredentials(p.settings.BaseURL.Value)
	if len(planned.Undone) > 0 {
		question += ", undoing " + strconv.Itoa(len(planned.Undone)) + " made there since the pull"
	}
	if err := p.confirm(question + "?"); err != nil {
		return err
	}
	now, err := p.snapshot(ctx, b, false)
	if err != nil {
		return err
	}
	changes, err := plan.Overtaken(server, now)
	if err != nil || len(changes) == 0 {
		return err
	}
	plantext.Section(p.Err, "Meanwhile, on the server:", changes)
	return errors.New("nothing was changed, because the server changed after the plan was made; push again to see a new plan")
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

func (p *push) apply(ctx context.Context, b backend.Backend, steps []plan.Step, backup string) error {
	progress := p.progress("Applying")
	for i, step := range steps {
		err := step.Apply(ctx, b)
		if err == nil {
			progress.show(i+1, len(steps))
			continue
		}
		progress.clear()
		plantext.PrintCutOff(p.Err, steps, i)
		p.Err.Linef("Run the same command again to finish. To go back instead:")
		p.Err.Linef("  %s", p.pasteable("state", "push", "--prune", backup))
		return fmt.Errorf("the push stopped after %d of %s: %w", i, render.Count(len(steps), "step"), err)
	}
	progress.clear()
	return nil
}

func (p *push) report(planned *plan.Push, backup string) result {
	report := pushReport{
		Plan: plantext.Document{Diff: planned.Diff}, Applied: backup != "", Backup: backup,
		Kept: orEmpty(planned.Kept), Impossible: orEmpty(planned.Impossible), Undone: orEmpty(planned.Undone), Unmanaged: orEmpty(planned.Unmanaged),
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
	if left := len(planned.Kept) + len(planned.Impossible); left > 0 {
		res.exit = exitNo
		res.notes = []string{fmt.Sprintf("The server still differs from %s in %s.", p.path, render.Count(left, "record"))}
	}
	return res
}

// orEmpty makes a list that is [] in JSON, and not null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }
