package cmd

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/rbac"
)

// exitCode prints an error, and returns the exit code for it.
func exitCode(app *frame.App, cmd *cobra.Command, err error) int {
	var (
		status     frame.ExitStatus
		usage      *config.UsageError
		cannotTell *rbac.CannotTellError
	)
	say := func() {
		meant := suggestionText(suggestions(app, cmd, err))
		app.Err.Printf("%s %s\n%s", app.Err.Paint(render.Red, "Error:"), render.SafeLines(words.ErrorText(err)), meant)
	}
	switch {
	case err == nil:
		return frame.ExitOK
	case errors.As(err, &status):
		return int(status)
	case frame.IsClosedPipe(err):
		return frame.ExitOK
	case errors.Is(err, context.Canceled):
		err = errors.New(strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted"))
		say()
		return frame.ExitInterrupted
	case errors.As(err, &usage) || !errors.As(err, new(frame.Failure)):
		say()
		app.Err.Printf("Try '%s --help'.\n", cmd.CommandPath())
		return frame.ExitUsage
	case errors.As(err, &cannotTell):
		say()
		return frame.ExitCannotTell
	default:
		say()
		return frame.ExitError
	}
}
