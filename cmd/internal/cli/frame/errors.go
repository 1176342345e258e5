package frame

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"
	"syscall"

	"pulp-rbac/cmd/internal/cli/config"
)

// The exit codes, which are the same in every format.
const (
	ExitOK         = 0
	ExitError      = 1
	ExitUsage      = 2
	ExitNo         = 3
	ExitCannotTell = 4
	// ExitInterrupted is what a shell reports for a process that Ctrl-C ended.
	ExitInterrupted = 130
)

// ExitStatus ends a command with that code, and no message.
type ExitStatus int

func (e ExitStatus) Error() string { return "exit status " + strconv.Itoa(int(e)) }

// Usagef reports a command line that cannot be obeyed.
func Usagef(format string, args ...any) error {
	return &config.UsageError{Message: fmt.Sprintf(format, args...)}
}

// Failure marks an error as coming from a command's work. Any other error is cobra's, and means wrong usage.
type Failure struct{ Err error }

func (f Failure) Error() string { return f.Err.Error() }

func (f Failure) Unwrap() error { return f.Err }

// IsClosedPipe reports whether the reader of our output has gone. A broken connection to a
// server has the same errno, so only an error on a file counts.
func IsClosedPipe(err error) bool {
	const windowsNoData = syscall.Errno(232)
	var onFile *fs.PathError
	return errors.As(err, &onFile) &&
		(errors.Is(onFile, syscall.EPIPE) || runtime.GOOS == "windows" && errors.Is(onFile, windowsNoData))
}

// Finished reports whether a command ran to its end, whatever its exit code.
func Finished(err error) bool { return err == nil || errors.As(err, new(ExitStatus)) }
