//go:build live && unix

package cmd

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/testdata/live"
)

// passesOnWhatWasTyped relies on "config show", which gives the source of each setting.
func (u pipUser) passesOnWhatWasTyped(t *testing.T) {
	u.wantSame(t, "", "config show", frame.ExitOK)
	u.wantSame(t, "--header X-Typed:1 --header=X-Other:2", "config show --profile lab", frame.ExitOK)
	u.wantSame(t, "-plab -vv -T5 --domain default --username rbac --no-verify-ssl --dry-run --format YAML", "config show", frame.ExitOK)
	u.wantSame(t, "", "--help", frame.ExitOK)
	u.wantSame(t, "-p lab", "user show -- --help", frame.ExitError)
	u.wantSame(t, "-p lab", "whoami --no-such-flag", frame.ExitUsage)

	if got := u.run(t, "pulp rbac whoami", "PULP_CLI_PROFILE=lab"); !strings.HasPrefix(got.Stdout, "admin, a superuser") {
		t.Errorf("with a profile in the environment: %+v", got)
	}
	if got := u.run(t, "pulp -p lab user show --username bob"); !strings.Contains(got.Stdout, `"username": "bob"`) {
		t.Errorf("pulp-cli's own command: %+v", got)
	}
	const script = `import pulp_cli; pulp_cli.main(["--profile", "lab", "rbac", "whoami"])`
	fromPython := u.command("python -c")
	fromPython.Args = append(fromPython.Args, script, "rbac")
	if got := outcomeOf(t, fromPython); !strings.Contains(got.Stderr, "only from a command line") {
		t.Errorf("a call from Python must not lose its options: %+v", got)
	}
}

func (u pipUser) knowsEveryOption(t *testing.T) {
	const script = `import pulp_cli; print(*(name for p in pulp_cli.main.params for name in p.opts + p.secondary_opts))`
	options := strings.Fields(outputOf(t, u.bin+"/python", "-c", script))
	if !slices.Contains(options, "--base-url") {
		t.Fatalf("pulp-cli's options are %q", options)
	}
	for _, option := range options {
		if got := u.run(t, "pulp-rbac "+option); strings.Contains(got.Stderr, "unknown") {
			t.Errorf("%s: %s", option, got.Stderr)
		}
	}
}

// recordingServer never answers. The channel has the headers of its first request.
func recordingServer(t *testing.T) (string, <-chan http.Header) {
	requests := make(chan http.Header, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		select {
		case requests <- r.Header:
		default:
		}
		<-r.Context().Done()
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

// awaitRequest fails if the program ends first.
func awaitRequest(t *testing.T, term *terminal, requests <-chan http.Header) http.Header {
	t.Helper()
	select {
	case headers := <-requests:
		return headers
	case <-term.closed:
		t.Fatalf("no request was sent:\n%s", term.text())
		return nil
	}
}

func (u pipUser) hidesSecretsAndTakesSignals(t *testing.T) {
	for _, stop := range []func(*terminal){
		func(term *terminal) { term.send(keyCtrlC) },
		func(term *terminal) { _ = term.process.Process.Signal(syscall.SIGTERM) },
	} {
		address, requests := recordingServer(t)
		term := u.onTerminal(t, "pulp --base-url "+address+" --username admin --password hunter2 --header X-Before:hunter3 "+
			"rbac --header X-After:hunter4 user create --username ann --password hunter5")
		if headers := awaitRequest(t, term, requests); headers.Get("X-Before") != "hunter3" || headers.Get("X-After") != "hunter4" {
			t.Errorf("the server got %v", headers)
		}
		shown := contentOf(t, fmt.Sprintf("/proc/%d/cmdline", term.process.Process.Pid))
		if !strings.HasPrefix(shown, u.bin+"/pulp-rbac\x00") || strings.Contains(shown, "hunter") {
			t.Errorf("ps would show %q", shown)
		}
		stop(term)
		wantExit(t, term, frame.ExitInterrupted)
	}
}

// prompts has the PATH that "pipx inject" leaves, without pulp-rbac.
func (u pipUser) prompts(t *testing.T) {
	term := u.onTerminal(t, "pulp --base-url "+u.server.URL+" --username admin rbac can bob delete repo el9", "PATH="+u.home)
	term.expect(`type "pulp rbac" wherever`)
	term.expect("Password for admin")
	term.send(live.Password + "\r")
	term.expect("bob may not delete")
	wantExit(t, term, frame.ExitNo)
}

func (u pipUser) staysInTheShell(t *testing.T) {
	address, requests := recordingServer(t)
	term := u.onTerminal(t, "pulp -p lab shell")
	term.expect("pulp> ")
	term.send("rbac whoami --base-url " + address + "\r")
	awaitRequest(t, term, requests)
	term.send(keyCtrlC)
	term.expect("pulp> ")
	term.send("rbac can bob delete repo el9\r")
	term.expect("bob may not delete")
	term.expect("pulp> ")
	term.send("help rbac\r")
	term.expect("Ask about access")
	term.expect("pulp> ")
	term.send("exit\r")
	wantExit(t, term, frame.ExitOK)
}

func (u pipUser) completes(t *testing.T) {
	for line, want := range map[string]string{
		"pulp rbac who-c":         "plain,who-can\n",
		"pulp -p lab rbac can bo": "plain,bob\n",
		"pulp rbac rules plan a":  "file,a\n",
		"pulp rbac can 'b":        "\n",
	} {
		got := u.run(t, "pulp", "_PULP_COMPLETE=bash_complete", "COMP_WORDS="+line, fmt.Sprint("COMP_CWORD=", strings.Count(line, " ")))
		if got != (outcome{Stdout: want}) {
			t.Errorf("%s: got %+v, want %q", line, got, want)
		}
	}
}
