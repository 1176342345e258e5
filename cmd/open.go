package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/rbac"
)

// purpose is what a backend is opened for.
type purpose int

const (
	reading purpose = iota
	writing
	// completing reads without a word, a prompt or a retry.
	completing
)

// with opens the backend in force for the length of use. A state file is saved only when use succeeds.
func (a *App) with(ctx context.Context, purpose purpose, use func(backend.Backend) error) error {
	b, err := a.open(ctx, purpose)
	if err != nil {
		return err
	}
	return a.useAndClose(ctx, b, purpose, use)
}

// withServer is [App.with] for the server of the settings, even when a state file is in force.
func (a *App) withServer(ctx context.Context, purpose purpose, use func(backend.Backend) error) error {
	b, err := a.openServer(purpose)
	if err != nil {
		return err
	}
	return a.useAndClose(ctx, b, purpose, use)
}

func (a *App) useAndClose(ctx context.Context, b backend.Backend, purpose purpose, use func(backend.Backend) error) error {
	err := use(b)
	if purpose != completing {
		err = explainMistakenKind(ctx, b, err)
	}
	if domain := a.settings.Domain; purpose != completing && domain.Value != rbac.DefaultDomain && (err == nil || errors.As(err, new(exitStatus))) {
		if info, err := b.Info(ctx); err == nil && info.Domain == "" && (info.Live || a.example) { // A state file says so itself.
			a.note(fmt.Sprintf("Warning: the domain %q (%s) was ignored, because domains are off on this site.", domain.Value, domain.Source))
		}
	}
	return cmp.Or(err, b.Close(context.WithoutCancel(ctx), err == nil))
}

// open returns the backend in force. The caller closes it.
func (a *App) open(ctx context.Context, purpose purpose) (backend.Backend, error) {
	if a.example {
		a.settings.UsedFile()
		return a.openExample()
	}
	choice, err := a.settings.Backend()
	if err != nil {
		return nil, err
	}
	if choice.Server {
		return a.openServer(purpose)
	}
	return local.Open(ctx, local.Options{
		Path:    choice.File,
		Default: choice.Source.Level == config.Default,
		Caller:  a.settings.As.Value,
		Domain:  a.settings.Domain.Value,
		Writes:  purpose == writing,
		Notice: func(text string) {
			if purpose != completing {
				a.note(text)
			}
		},
	})
}

// openServer returns the server of the settings, even when a state file is in force.
func (a *App) openServer(purpose purpose) (backend.Backend, error) {
	options, err := a.settings.Server()
	if err != nil {
		return nil, err
	}
	options.UserAgent = program + "/" + buildVersion()
	options.ReadOnly = purpose != writing
	options.Log = a.Err
	options.Warn = func(text string) { a.note("Warning: " + text) }
	switch {
	case purpose == completing:
		options.NoRetry, options.Verbosity, options.Warn = true, 0, nil
	case a.Prompter != nil:
		options.AskSecret = a.askSecret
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
