//go:build unix

package cmd

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"

	"pulp-rbac/cmd/internal/cli/frame"
)

const (
	terminalWidth = 60
	// terminalPatience only bounds a test that has already failed.
	terminalPatience = 60 * time.Second
	keyDown          = "\x1b[B"
	keyCtrlC         = "\x03"
)

// terminal is a program on a real pseudo-terminal, with a person's eyes and hands.
type terminal struct {
	t       *testing.T
	process *exec.Cmd
	pty     *os.File
	closed  chan struct{}

	mu     sync.Mutex
	output []byte
	// seen is how much of the text expect has gone past.
	seen int
}

// startOnTerminal starts the tool with an empty home and those variables.
func startOnTerminal(t *testing.T, env []string, args ...string) *terminal {
	t.Helper()
	return startProgramOnTerminal(t, env, frame.Program, args...)
}

func startProgramOnTerminal(t *testing.T, env []string, name string, args ...string) *terminal {
	t.Helper()
	term := &terminal{t: t, process: exec.Command(name, args...), closed: make(chan struct{})}
	term.process.Dir = t.TempDir()
	term.process.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + term.process.Dir, "TERM=xterm", "LANG=C.UTF-8"}, env...)
	var err error
	if term.pty, err = pty.StartWithSize(term.process, &pty.Winsize{Rows: 40, Cols: terminalWidth}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = term.process.Process.Kill() // It has usually ended.
		_ = term.pty.Close()
	})
	go term.watch()
	return term
}

func (term *terminal) watch() {
	defer close(term.closed)
	buffer := make([]byte, 4096)
	for {
		n, err := term.pty.Read(buffer)
		term.mu.Lock()
		term.output = append(term.output, buffer[:n]...)
		term.mu.Unlock()
		if err != nil {
			return
		}
	}
}

// raw returns all output so far, escape codes included.
func (term *terminal) raw() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return string(term.output)
}

// text returns all output so far as a person would read it.
func (term *terminal) text() string {
	return regexp.MustCompile(`\x1b(\[[0-9;?]*[A-Za-z]|[78])|\r`).ReplaceAllString(term.raw(), "")
}

// expect waits for the text to appear after what was last expected.
func (term *terminal) expect(want string) {
	term.t.Helper()
	if !term.appears(want) {
		term.t.Fatalf("%q never appeared in:\n%s", want, term.text())
	}
}

// appears is expect, but returns false when the program ends first.
func (term *terminal) appears(want string) bool {
	deadline := time.After(terminalPatience)
	for ended := false; ; {
		text := term.text()
		if at := strings.Index(text[min(term.seen, len(text)):], want); at >= 0 {
			term.seen += at + len(want)
			return true
		}
		if ended {
			return false
		}
		select {
		case <-term.closed:
			ended = true
		case <-deadline:
			ended = true
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// send types the keys.
func (term *terminal) send(keys string) {
	term.t.Helper()
	if _, err := term.pty.WriteString(keys); err != nil {
		term.t.Fatal(err)
	}
}

// wait returns the exit code, once the program has ended.
func (term *terminal) wait() int {
	term.t.Helper()
	select {
	case <-term.closed:
	case <-time.After(terminalPatience):
		term.t.Fatalf("the program did not end; it printed:\n%s", term.text())
	}
	_ = term.process.Wait() // The exit code says it all.
	return term.process.ProcessState.ExitCode()
}
