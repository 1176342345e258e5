// Package frame is what every command shares: the App with its streams and settings, the backend in force,
// common flags, and the Result that a command returns to be printed.
package frame

import (
	"context"
	"io"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/prompt"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
)

// App is the streams, settings and backend of one run. Commands get all of these from it.
type App struct {
	In io.Reader
	// Out is for data, and is buffered. Err is for everything else.
	Out, Err *render.Stream
	// Prompter is nil unless a person is at a terminal.
	Prompter prompt.Prompter
	Getenv   func(string) string
	// Environment is every variable, as NAME=value, for finding those that are misspelt.
	Environment []string
	// Version is the tool's own, which is sent to servers.
	Version string

	// Globals are the global flags, and Settings the values in force, which are loaded when a command starts.
	Globals  *pflag.FlagSet
	Settings *config.Settings
	// beforeCommand are the words of the command line before the command's name, and fromCommand the rest.
	beforeCommand, fromCommand []string
	running                    *cobra.Command
	// Example says that the built-in example site is asked, whatever the settings pick.
	Example bool
	// NameTheSite makes [App.Pasteable] name the site even where a variable or the config does, for output that is read elsewhere.
	NameTheSite bool
	// Sources are the flags of [BindSources].
	Sources SourceFlags
	// All says that text is to fold nothing. See [BindAll].
	All bool
	// MustFinish keeps an interrupted process alive until its command ends. Such a command must bound its own waits.
	MustFinish atomic.Bool
	// secrets are those already typed, by their prompt, so that none is asked for twice.
	secrets map[string]string
	line    Progress
	noted   map[string]bool
	// rules is the file of --rules, once it is needed. changeChecked says that the command's change has been held against it.
	rules         *rules.File
	changeChecked bool
	// wholeSite is the latest reading of the whole site. It is kept only for a check against the rules.
	wholeSite *rbac.State
}

type (
	// RunE is what cobra calls.
	RunE = func(cmd *cobra.Command, args []string) error
	// Action is a command's work. It must reach the site through b alone.
	Action = func(ctx context.Context, b backend.Backend, args []string) (Result, error)
)

// Run makes a command that needs no backend, or opens its own.
func (a *App) Run(work func(ctx context.Context, args []string) (Result, error)) RunE {
	return func(cmd *cobra.Command, args []string) error {
		res, err := work(cmd.Context(), args)
		if err != nil {
			return err
		}
		return printResult(a, res)
	}
}

// Read makes a command that changes nothing. The backend is still open while the result is printed.
// Fixes in the result are held against the rules file.
func (a *App) Read(work Action) RunE {
	return func(cmd *cobra.Command, args []string) error {
		return a.With(cmd.Context(), Reading, func(b backend.Backend) error {
			res, err := work(cmd.Context(), b, args)
			if err != nil {
				return err
			}
			if offered, ok := res.Data.(offersFixes); ok {
				res.Notes = append(res.Notes, a.FixNotes(cmd.Context(), b, offered.Fixes()...)...)
			}
			return printResult(a, res)
		})
	}
}

// Write makes a command that changes the site. The result is printed once the change is saved.
func (a *App) Write(work Action) RunE {
	return a.WriteWithin(func() *backend.Scope { return nil }, work)
}

// WriteWithin is [App.Write] for a change that can move nobody's access outside a scope, so that a dry run reads less.
// The scope is asked for once the flags are parsed; nil is the whole site.
func (a *App) WriteWithin(scope func() *backend.Scope, work Action) RunE {
	return a.Run(func(ctx context.Context, args []string) (res Result, err error) {
		if a.Settings.DryRun.Value {
			// The record that the command would print does not exist, so stdout stays empty.
			return Result{}, dryRun(ctx, a, scope(), func(b backend.Backend) (Result, error) {
				res, err := work(ctx, b, args)
				return res, explainMistakenKind(ctx, b, err)
			})
		}
		err = a.With(ctx, Writing, func(b backend.Backend) error {
			res, err = a.withRulesCheck(ctx, b, func(b backend.Backend) (Result, error) { return work(ctx, b, args) })
			return err
		})
		return res, err
	})
}

// Note says something once on stderr, after whatever has been printed so far.
func (a *App) Note(text string) {
	if a.noted[text] {
		return
	}
	if a.noted == nil {
		a.noted = map[string]bool{}
	}
	a.noted[text] = true
	_ = a.Out.Flush() // A failure sticks, and is reported at the end.
	a.Err.Printf("%s\n", render.SafeLines(text))
}
