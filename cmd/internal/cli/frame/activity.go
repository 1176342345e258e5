package frame

import (
	"bytes"
	"context"
	_ "embed" // for the example log
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/statefile"
)

//go:embed example-access.log
var exampleLog []byte

const (
	// DefaultMinDays is that of --min-days.
	DefaultMinDays = 30
	defaultDays    = 90
	// mostDays keeps a period within what a time.Duration holds.
	mostDays = 36500
)

// SourceFlags say where to read what people really did.
type SourceFlags struct {
	logs      []string
	tasks     bool
	days      int
	namesFrom string
	// NoBreakage makes the exit code say whether a change would break something.
	NoBreakage bool
	// record is kept, since stdin can be read only once.
	record *activity.Record
}

// BindSources gives a command the flags that name logs and tasks.
func BindSources(app *App, cmd *cobra.Command) {
	s, flags := &app.Sources, cmd.Flags()
	flags.StringArrayVar(&s.logs, "log", nil, "Read this access log `FILE`, plain or gzipped, or - for stdin; may be repeated")
	flags.BoolVar(&s.tasks, "from-tasks", false, "Read the server's tasks")
	flags.IntVar(&s.days, "days", defaultDays, "Read only the last `N` days before the newest event")
	flags.StringVar(&s.namesFrom, "names-from", "", "Name the objects that are gone as this older state `FILE` does")
	config.Mark(flags, "log", config.FileName)
	config.Mark(flags, "names-from", config.FileName)
}

// BindReplay is [BindSources] for a command that shows a change.
func BindReplay(app *App, cmd *cobra.Command) {
	BindSources(app, cmd)
	cmd.Flags().BoolVar(&app.Sources.NoBreakage, "no-breakage", false, "Exit with 3 if something that succeeded would be refused, and with 4 if something may")
}

// BindMinDays gives a command the flag that says how long a grant must have been watched.
func BindMinDays(cmd *cobra.Command, days *int) {
	cmd.Flags().IntVar(days, "min-days", DefaultMinDays, "Call a grant unused only if the sources cover `N` days since it was given")
}

// LeastTime checks the value of --min-days.
func LeastTime(days int) (time.Duration, error) {
	if days < 0 || days > mostDays {
		return 0, Usagef("--min-days takes a number of days from 0 to %d, not %d", mostDays, days)
	}
	return time.Duration(days) * activity.Day, nil
}

// Given reports whether the command line asks for activity to be read.
func (s *SourceFlags) Given() bool { return len(s.logs) > 0 || s.tasks || s.NoBreakage }

// Check refuses a flag that would do nothing without a source.
func (s *SourceFlags) Check() error {
	hasDays := s.days != 0 && s.days != defaultDays
	if !s.Given() && (hasDays || s.namesFrom != "") {
		return Usagef("--days and --names-from go with a source; add --log FILE or --from-tasks")
	}
	return nil
}

// ActivitySources turns the flags into sources. With none, that is the example's log or else the server's tasks.
// b is the backend that is open, or nil. Call the function that it returns when the reading is over.
func (a *App) ActivitySources(b backend.Backend) (sources activity.Sources, done func(), err error) {
	s := &a.Sources
	sources = activity.Sources{Logs: s.logs, Stdin: a.In, Period: time.Duration(s.days) * activity.Day}
	server := ServerOf(b)
	switch {
	case s.days < 1 || s.days > mostDays:
		return sources, nil, Usagef("--days takes a number of days from 1 to %d, not %d", mostDays, s.days)
	case slices.Contains(s.logs, ""):
		return sources, nil, Usagef("--log is empty. %s", EmptyVariableHint)
	case len(s.logs) > 0 && !s.tasks:
	case a.Example && !s.tasks:
		sources.Logs, sources.Stdin = []string{"-"}, bytes.NewReader(exampleLog)
	case s.NoBreakage && !s.tasks:
		return sources, nil, Usagef("--no-breakage needs to know what people do; add --log FILE or --from-tasks")
	case server != nil:
		sources.Tasks = server
	case b == nil && !a.Example:
		sources.Tasks = serverTasks{a}
	default:
		return sources, nil, Usagef("a state file has no tasks to read; give an access log with --log FILE, or ask the server")
	}
	if s.namesFrom != "" {
		state, err := statefile.Read(s.namesFrom)
		if err == nil {
			sources.Earlier, err = evaluator.New(state)
		}
		if err != nil {
			return sources, nil, fmt.Errorf("--names-from: %w", err)
		}
	}
	progress := a.StartProgress("Reading the logs, in MB")
	sources.Progress = func(done, total int64) { progress.Show(int(done>>21), int(total>>21)) } // Each byte is read twice.
	return sources, progress.Clear, nil
}

// serverTasks signs in only to read the tasks.
type serverTasks struct{ app *App }

func (s serverTasks) Tasks(ctx context.Context, period time.Duration) (tasks []backend.Task, err error) {
	err = s.app.WithServer(ctx, Reading, func(b backend.Backend) error {
		server := ServerOf(b)
		if server == nil {
			return errors.New("that takes a server")
		}
		tasks, err = server.Tasks(ctx, period)
		return err
	})
	return tasks, err
}

// Activity reads the sources, once in a run. b is as for [App.ActivitySources].
func (a *App) Activity(ctx context.Context, b backend.Backend, site *evaluator.Site) (*activity.Record, error) {
	if a.Sources.record != nil {
		return a.Sources.record, nil
	}
	sources, done, err := a.ActivitySources(b)
	if err != nil {
		return nil, err
	}
	defer done()
	// Nearly all that is read is garbage at once, and little is kept, so to collect it less often saves a third of the time.
	debug.SetGCPercent(300)
	a.Sources.record, err = activity.Gather(ctx, site, sources)
	return a.Sources.record, err
}

// Replay says what a change would break. It is nil unless the command line gives a source.
func (a *App) Replay(ctx context.Context, b backend.Backend, diff *plan.Diff) (*activitytext.Replay, error) {
	if !a.Sources.Given() {
		return nil, a.Sources.Check()
	}
	record, err := a.Activity(ctx, b, diff.From)
	if err != nil {
		return nil, err
	}
	return &activitytext.Replay{Breakage: record.Replay(diff), Coverage: record.Coverage, Site: diff.From, All: a.All}, nil
}

// BreakageExit returns the exit code that --no-breakage asks for, which is 0 without it.
func (a *App) BreakageExit(replay *activitytext.Replay) int {
	switch {
	case !a.Sources.NoBreakage:
		return ExitOK
	case len(replay.Breaks) > 0:
		return ExitNo
	case len(replay.Maybe) > 0, replay.Coverage.Foreign:
		return ExitCannotTell
	default:
		return ExitOK
	}
}

// RefuseBreakage returns the error by which --no-breakage stops a write, or nil.
func (a *App) RefuseBreakage(replay *activitytext.Replay) error {
	exit := a.BreakageExit(replay)
	if exit == ExitOK {
		return nil
	}
	verb := "would"
	if exit == ExitCannotTell {
		verb = "may"
	}
	a.Note("Nothing was changed, because something that succeeded " + verb + " be refused. Leave out --no-breakage to go ahead all the same.")
	return ExitStatus(exit)
}

// WorseExit returns the exit code of two checks together: a no outweighs a cannot tell.
func WorseExit(a, b int) int {
	if a == ExitNo || b == ExitNo {
		return ExitNo
	}
	return max(a, b)
}
