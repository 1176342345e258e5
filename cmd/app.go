package cmd

import (
	"context"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/prompt"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
)

// App is what one run of a command may use of the world.
type App struct {
	In io.Reader
	// Out is for data, and is buffered. Err is for everything else.
	Out, Err *render.Stream
	// Prompter is nil unless a person is at a terminal.
	Prompter prompt.Prompter
	Getenv   func(string) string
	// Environment is every variable, as NAME=value, for finding those that are misspelt.
	Environment []string

	// globals are the global flags, and settings what they come to once a command starts.
	globals  *pflag.FlagSet
	settings *config.Settings
	// beforeCommand are the words of the command line before the command's name, and fromCommand the rest.
	beforeCommand, fromCommand []string
	// example says that the built-in example site is asked, whatever the settings pick.
	example bool
	// secrets are those already typed, by their prompt, so that none is asked for twice.
	secrets map[string]string
	line    progress
	noted   map[string]bool
}

type (
	// runE is what cobra calls.
	runE = func(cmd *cobra.Command, args []string) error
	// action is a command's work. It must reach the site through b alone.
	action = func(ctx context.Context, b backend.Backend, args []string) (result, error)
)

// run makes a command that needs no backend, or opens its own.
func (a *App) run(work func(ctx context.Context, args []string) (result, error)) runE {
	return func(cmd *cobra.Command, args []string) error {
		res, err := work(cmd.Context(), args)
		if err != nil {
			return err
		}
		return a.print(res)
	}
}

// read makes a command that changes nothing. The backend is still open while the result is printed.
func (a *App) read(work action) runE {
	return func(cmd *cobra.Command, args []string) error {
		return a.with(cmd.Context(), reading, func(b backend.Backend) error {
			res, err := work(cmd.Context(), b, args)
			if err != nil {
				return err
			}
			return a.print(res)
		})
	}
}

// write makes a command that changes the site. The result is printed once the change is saved.
func (a *App) write(work action) runE {
	return a.run(func(ctx context.Context, args []string) (res result, err error) {
		if a.settings.DryRun.Value {
			// The record that the command would print does not exist, so stdout stays empty.
			return result{}, a.dryRun(ctx, func(b backend.Backend) (result, error) {
				res, err := work(ctx, b, args)
				return res, explainMistakenKind(ctx, b, err)
			})
		}
		err = a.with(ctx, writing, func(b backend.Backend) error {
			res, err = work(ctx, b, args)
			return err
		})
		return res, err
	})
}

// note says something once on stderr, after whatever has been printed so far.
func (a *App) note(text string) {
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
