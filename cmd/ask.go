package cmd

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/pkg/backend"
)

// bindYes adds the flag that answers a command's confirmation beforehand.
func bindYes(cmd *cobra.Command, yes *bool) {
	cmd.Flags().BoolVarP(yes, "yes", "y", false, "Do not ask for confirmation")
}

// confirm asks a person at the terminal, and returns an error unless they agree.
func (a *App) confirm(question string) error {
	yes, err := a.Prompter.Confirm(question)
	if err == nil && !yes {
		return errors.New("cancelled; nothing was changed")
	}
	return err
}

// choose lets a person at the terminal pick one of a source's names.
func (a *App) choose(ctx context.Context, b backend.Backend, message string, names source) (string, error) {
	options, err := names(ctx, b, nil, "")
	if err != nil {
		return "", fmt.Errorf("listing the choices: %w", err)
	}
	return a.Prompter.Select(message, options)
}
