//go:build unix

package cmd

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
)

// process returns the tool as a process of its own, with an empty environment.
func process(args ...string) (*exec.Cmd, *strings.Builder) {
	var stderr strings.Builder
	cmd := exec.Command(frame.Program, args...)
	cmd.Env, cmd.Stderr = []string{}, &stderr
	return cmd, &stderr
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	for _, format := range []string{frame.FormatJSON, frame.FormatYAML, frame.FormatTable} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		_ = reader.Close()
		cmd, stderr := process("--state", exampleFile(t), "access-policy", "list", "--all", "--format", format)
		cmd.Stdout = writer
		if err := cmd.Run(); err != nil || stderr.Len() > 0 {
			t.Errorf("%s: %v; stderr: %s", format, err, stderr)
		}
		_ = writer.Close()
	}
}

func TestOutputThatCannotBeWrittenIsAnError(t *testing.T) {
	readOnly, err := os.Open(exampleFile(t))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = readOnly.Close() }()
	cmd, stderr := process("--state", readOnly.Name(), "group", "list")
	cmd.Stdout = readOnly
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != frame.ExitError || !strings.HasPrefix(stderr.String(), "Error: write ") {
		t.Errorf("%v; stderr: %s", err, stderr)
	}
}

// silentServer takes requests and never answers. It signals the first.
func silentServer(t *testing.T) (url string, asked <-chan struct{}) {
	t.Helper()
	requests := make(chan struct{}, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		select {
		case requests <- struct{}{}:
		default:
		}
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func TestCtrlCEndsAWaitForTheServer(t *testing.T) {
	url, asked := silentServer(t)
	cmd, stderr := process("--base-url", url, "--username", "admin", "--password", "password", "role", "list")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	select {
	case <-asked:
	case <-time.After(terminalPatience):
		t.Error("no request came")
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != frame.ExitInterrupted || stderr.String() != "Error: interrupted\n" {
		t.Errorf("%v; stderr: %s", err, stderr)
	}
}

func TestCompletionGivesUpOnASlowServer(t *testing.T) {
	url, asked := silentServer(t)
	got := runInProcess("__complete", "--base-url", url, "--username", "admin", "--password", "password", "role", "show", "--name", "")
	if len(asked) == 0 || got.Stdout != ":4\n" {
		t.Errorf("asked: %v; got %+v", len(asked) > 0, got)
	}
}

func TestCompletionNeverAsksForAPassword(t *testing.T) {
	url, _ := silentServer(t)
	term := startOnTerminal(t, nil, "__complete", "--base-url", url, "--username", "admin", "role", "show", "--name", "")
	wantExit(t, term, frame.ExitOK)
	if !strings.HasPrefix(term.text(), ":4\n") && !strings.HasPrefix(term.text(), "Completion ended") {
		t.Errorf("it printed:\n%s", term.text())
	}
}
