package cmd

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
)

// outcome is what a command line did.
type outcome struct {
	Exit   int    `json:"exit"`
	Stdout string `json:"stdout"`
	Stderr string `json:"stderr"`
}

// runInProcess runs a command line with no terminal, no input and an empty environment.
func runInProcess(args ...string) outcome {
	var stdout, stderr strings.Builder
	getenv := func(string) string { return "" }
	app := &frame.App{
		In:     strings.NewReader(""),
		Out:    render.NewStream(&stdout, getenv).Buffered(),
		Err:    render.NewStream(&stderr, getenv),
		Getenv: getenv,
	}
	exit := execute(context.Background(), app, args)
	return outcome{Exit: exit, Stdout: stdout.String(), Stderr: stderr.String()}
}

// mustRun runs a command line that has to succeed.
func mustRun(t *testing.T, args ...string) {
	t.Helper()
	got := runInProcess(args...)
	if got.Exit != frame.ExitOK {
		t.Fatalf("%s: exit %d: %s", render.Shell(args...), got.Exit, got.Stderr)
	}
}

// exampleFile returns the path of a new state file that holds the example site.
func exampleFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "site.json")
	mustRun(t, "state", "init", path, "--example")
	return path
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
