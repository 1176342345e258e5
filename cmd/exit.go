package cmd

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/rbac"
)

// The exit codes, which are the same in every format.
const (
	exitOK         = 0
	exitError      = 1
	exitUsage      = 2
	exitNo         = 3
	exitCannotTell = 4
	// exitInterrupted is what a shell reports for a process that Ctrl-C ended.
	exitInterrupted = 130
)

// exitStatus ends a command with that code, and no message.
type exitStatus int

func (e exitStatus) Error() string { return "exit status " + strconv.Itoa(int(e)) }

// usagef reports a command line that cannot be obeyed.
func usagef(format string, args ...any) error {
	return &config.UsageError{Message: fmt.Sprintf(format, args...)}
}

// failure marks an error as coming from a command's work. Any other is cobra's, about the command line.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// report prints an error, and returns the exit code for it.
func (a *App) report(cmd *cobra.Command, err error) int {
	var (
		status     exitStatus
		usage      *config.UsageError
		cannotTell *rbac.CannotTellError
	)
	say := func() { a.Err.Printf("%s %s\n", a.Err.Paint(render.Red, "Error:"), render.SafeLines(err.Error())) }
	switch {
	case err == nil:
		return exitOK
	case errors.As(err, &status):
		return int(status)
	case isClosedPipe(err):
		return exitOK
	case errors.Is(err, context.Canceled):
		if err.Error() == context.Canceled.Error() {
			err = errors.New("interrupted")
		}
		say()
		return exitInterrupted
	case errors.As(err, &usage) || !errors.As(err, new(failure)):
		say()
		a.Err.Printf("Try '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	case errors.As(err, &cannotTell):
		say()
		return exitCannotTell
	default:
		say()
		return exitError
	}
}

// isClosedPipe reports whether whoever read our output has gone. A broken
// connection to a server has the same number, but is no error on a file.
func isClosedPipe(err error) bool {
	const windowsNoData = syscall.Errno(232)
	var onFile *fs.PathError
	return errors.As(err, &onFile) &&
		(errors.Is(onFile, syscall.EPIPE) || runtime.GOOS == "windows" && errors.Is(onFile, windowsNoData))
}
