package frame

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/pkg/backend"
)

// BindYes adds the flag that answers a command's confirmation beforehand.
func BindYes(cmd *cobra.Command, yes *bool) {
	cmd.Flags().BoolVarP(yes, "yes", "y", false, "Do not ask for confirmation")
}

// Confirm asks a person at the terminal, and returns an error unless they agree.
func (a *App) Confirm(question string) error {
	yes, err := a.Prompter.Confirm(question)
	if err == nil && !yes {
		return errors.New("cancelled; nothing was changed")
	}
	return err
}

// Choose lets a person at the terminal pick one of a source's names.
func Choose(ctx context.Context, app *App, b backend.Backend, message string, names completion.Source) (string, error) {
	options, err := names(ctx, b, nil, "")
	if err != nil {
		return "", fmt.Errorf("listing the choices: %w", err)
	}
	return app.Prompter.Select(message, options)
}
