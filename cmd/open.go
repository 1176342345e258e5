package cmd

import (
	"context"
	"errors"

	"pulp-rbac/pkg/backend"
)

// purpose is what a backend is opened for.
type purpose int

const (
	reading purpose = iota
	writing
	// completing reads without a word, a prompt or a retry.
	completing
)

// open returns the backend in force. The caller closes it.
func (a *App) open(context.Context, purpose) (backend.Backend, error) {
	return nil, errors.New("this build has no backend")
}

// openServer returns the server of the settings, even when a state file is in force.
func (a *App) openServer(purpose) (backend.Backend, error) {
	return nil, errors.New("this build has no backend")
}
