// Package cmd is the root of the command line, and turns errors into exit codes.
// The commands are in cmd/internal, one package for each section of the root's help.
package cmd

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/prompt"
	"pulp-rbac/cmd/internal/view/render"
)

// interruptGrace is how long an interrupted command has to sign out and say what it did.
const interruptGrace = 3 * time.Second

// Main runs the process's command line, and returns its exit code.
func Main() int {
	args, err := takeArguments(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "Error:", err)
		return frame.ExitUsage
	}
	// A closed pipe then shows as an error, so that we still sign out and keep the exit code.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	app := &frame.App{
		In:       interruptible{ctx, os.Stdin},
		Out:      render.NewStream(os.Stdout, os.Getenv).Buffered(),
		Err:      render.NewStream(os.Stderr, os.Getenv),
		Prompter: prompt.New(os.Stdin, os.Stderr, os.Getenv),
		Getenv:   os.Getenv,

		Environment: os.Environ(),
	}
	context.AfterFunc(ctx, func() {
		stop() // A second Ctrl-C now ends the process at once.
		time.Sleep(interruptGrace)
		if !app.MustFinish.Load() {
			os.Exit(frame.ExitInterrupted)
		}
	})
	return execute(ctx, app, args)
}

// interruptible is a reader that stops waiting when its context ends.
type interruptible struct {
	ctx    context.Context
	reader io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	var n int
	done := make(chan error, 1)
	// An abandoned read must not write to the caller's buffer later.
	own := make([]byte, len(p))
	go func() {
		var err error
		n, err = r.reader.Read(own)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, own[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}

// App is the streams, settings and backend of one run.
type App = frame.App
