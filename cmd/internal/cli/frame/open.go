package frame

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/rbac"
)

// Purpose is what a backend is opened for.
type Purpose int

// The purposes. A backend that is opened for Reading refuses to write.
const (
	Reading Purpose = iota
	Writing
	// completing reads for shell completion: no message, no prompt and no retry.
	completing
)

// With opens the backend in force, calls use, and closes it. A state file is saved only when use succeeds.
func (a *App) With(ctx context.Context, purpose Purpose, use func(backend.Backend) error) error {
	b, err := open(ctx, a, purpose)
	if err != nil {
		return err
	}
	return a.explainAbsentFile(useAndClose(ctx, a, b, purpose, use))
}

// explainAbsentFile adds to a name that was not found that the state file is not there. A write takes such a file for a fresh Pulp.
func (a *App) explainAbsentFile(err error) error {
	if a.Example || !errors.As(err, new(*rbac.NotFoundError)) {
		return err
	}
	choice, noBackend := a.Settings.Backend()
	if noBackend != nil || choice.Server || choice.Source.Level == config.Default {
		return err
	}
	if _, statErr := os.Stat(choice.File); !errors.Is(statErr, fs.ErrNotExist) {
		return err
	}
	return fmt.Errorf(`%w; %s does not exist, and "%s state init" makes a state file`, err, choice.File, Program)
}

// WithServer is [App.With] for the server of the settings, even when a state file is in force.
func (a *App) WithServer(ctx context.Context, purpose Purpose, use func(backend.Backend) error) error {
	b, err := openServer(a, purpose)
	if err != nil {
		return err
	}
	return useAndClose(ctx, a, b, purpose, use)
}

// ServerOf returns the server behind a backend that [App.WithServer] gave.
func ServerOf(b backend.Backend) *remote.Server {
	if logged, ok := b.(*assignmentLog); ok {
		b = logged.Backend
	}
	if watched, ok := b.(watchedWrites); ok {
		b = watched.Backend
	}
	server, _ := b.(*remote.Server)
	return server
}

func useAndClose(ctx context.Context, app *App, b backend.Backend, purpose Purpose, use func(backend.Backend) error) error {
	used := b
	if purpose == Writing {
		used = watchWrites(ctx, app, b)
	}
	err := use(used)
	if purpose != completing {
		err = explainMistakenKind(ctx, b, err)
	}
	domain := app.Settings.Domain
	if purpose != completing && domain.Value != rbac.DefaultDomain && Finished(err) {
		if info, err := b.Info(ctx); err == nil && info.Domain == "" && (info.Live || app.Example) { // A state file says so itself.
			app.Note(fmt.Sprintf("Warning: the domain %q (%s) was ignored, because domains are off on this site.", domain.Value, domain.Source))
		}
	}
	return cmp.Or(err, b.Close(context.WithoutCancel(ctx), err == nil))
}

// open returns the backend in force. The caller closes it.
func open(ctx context.Context, app *App, purpose Purpose) (backend.Backend, error) {
	if app.Example {
		return openExample(app, purpose)
	}
	choice, err := app.Settings.Backend()
	if err != nil {
		return nil, err
	}
	if choice.Server {
		return openServer(app, purpose)
	}
	return local.Open(ctx, local.Options{
		Path:    choice.File,
		Default: choice.Source.Level == config.Default,
		Caller:  app.Settings.As.Value,
		Domain:  app.Settings.Domain.Value,
		Writes:  purpose == Writing,
		Notice: func(text string) {
			if purpose != completing {
				app.Note(text)
			}
		},
	})
}

// openServer returns the server of the settings, even when a state file is in force.
func openServer(app *App, purpose Purpose) (backend.Backend, error) {
	if app.Example {
		return nil, Usagef("this needs a server, and the example site is none; "+
			"leave out --example, or make a file of it with:\n  %s state init %s --example", Program, ExampleCopy)
	}
	options, err := app.Settings.Server()
	if err != nil {
		return nil, err
	}
	options.UserAgent = Program + "/" + app.Version
	options.ReadOnly = purpose != Writing
	options.Log = app.Err
	options.Warn = func(text string) { app.Note("Warning: " + text) }
	switch {
	case purpose == completing:
		options.NoRetry = true
		options.Verbosity = 0
		options.Warn = nil
		options.Manager = nil
	case app.Prompter != nil:
		options.AskSecret = app.askSecret
	}
	server, err := remote.New(options)
	if err != nil {
		return nil, err
	}
	return server, nil
}

func (a *App) askSecret(label string) (string, error) {
	if secret, known := a.secrets[label]; known {
		return secret, nil
	}
	defer a.line.pause()()
	secret, err := a.Prompter.Password(label)
	if err != nil {
		return "", err
	}
	if a.secrets == nil {
		a.secrets = map[string]string{}
	}
	a.secrets[label] = secret
	return secret, nil
}
