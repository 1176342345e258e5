//go:build live && unix

package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// siteWithAHeaderGuard has a download whose verdict cannot be told.
func siteWithAHeaderGuard() *rbac.State {
	return &rbac.State{
		Format: 1,
		Users:  []rbac.User{{Username: "bob"}},
		Objects: []rbac.Object{
			{Type: "repositories/rpm/rpm", Name: "el9"},
			{Type: "contentguards/core/header", Name: "proxy"},
			{Type: "distributions/rpm/rpm", Name: "guarded", ContentGuard: "contentguards/core/header:proxy"},
		},
	}
}

// outcomeOf runs a process to its end.
func outcomeOf(t *testing.T, process *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	process.Stdout = &stdout
	process.Stderr = &stderr
	var failed *exec.ExitError
	if err := process.Run(); err != nil && !errors.As(err, &failed) {
		t.Fatal(err)
	}
	return outcome{Exit: process.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String()}
}

// outputOf runs a program that must succeed, with this process's environment, which pip and Go need.
func outputOf(t *testing.T, name string, args ...string) string {
	t.Helper()
	got := outcomeOf(t, exec.CommandContext(t.Context(), name, args...))
	if got.Exit != 0 {
		t.Fatalf("%s %q: %+v", name, args, got)
	}
	return strings.TrimSpace(got.Stdout)
}

// wheelFolder is the one that PULP_RBAC_LIVE_WHEELS names, such as a release's dist, or else has a wheel of this checkout.
func wheelFolder(t *testing.T) string {
	folder := os.Getenv("PULP_RBAC_LIVE_WHEELS")
	if folder == "" {
		folder = t.TempDir()
		outputOf(t, "python3", "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, "./pulp-cli-rbac")
	}
	return folder
}

// wheelForThisMachine lets pip choose by the wheels' tags, and returns the path of a copy.
func wheelForThisMachine(t *testing.T) string {
	chosen := t.TempDir()
	outputOf(t, "python3", "-m", "pip", "download", "--no-deps", "--no-index", "--pre", "--find-links", wheelFolder(t), "--dest", chosen, "pulp-cli-rbac")
	return outputOf(t, "find", chosen, "-name", "*.whl")
}

// gitURL names what is committed, and not the files as they are.
func gitURL(t *testing.T) string {
	return "git+file://" + outputOf(t, "git", "rev-parse", "--show-toplevel") + "#subdirectory=cmd/pulp-cli-rbac"
}

// pipUser has installed the package in a new virtual environment, and has nothing else on the PATH.
type pipUser struct {
	bin, home string
	server    *live.Server
}

func newPipUser(t *testing.T, source string, server *live.Server) pipUser {
	venv := t.TempDir()
	u := pipUser{bin: filepath.Join(venv, "bin"), home: t.TempDir(), server: server}
	outputOf(t, "python3", "-m", "venv", "--without-pip", venv)
	outputOf(t, "python3", "-m", "pip", "--python", u.bin+"/python", "install", source, "pulp-cli[shell]==0.41.1")
	config := fmt.Sprintf(`[cli]
headers = ["X-Usual:for-another-server"]

[cli-lab]
base_url = %q
username = "admin"
password = %q
`, server.URL, live.Password)
	err := cmp.Or(os.MkdirAll(u.home+"/.config/pulp", 0o700), os.WriteFile(u.home+"/.config/pulp/cli.toml", []byte(config), 0o600))
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func (u pipUser) env() []string { return []string{"PATH=" + u.bin, "HOME=" + u.home} }

func (u pipUser) command(line string, env ...string) *exec.Cmd {
	words := strings.Fields(line)
	process := exec.Command(filepath.Join(u.bin, words[0]), words[1:]...)
	process.Dir = u.home
	process.Env = append(u.env(), env...)
	return process
}

func (u pipUser) run(t *testing.T, line string, env ...string) outcome {
	t.Helper()
	return outcomeOf(t, u.command(line, env...))
}

func (u pipUser) onTerminal(t *testing.T, line string, env ...string) *terminal {
	return startProgramOnTerminal(t, append(u.env(), env...), u.bin+"/pulp", strings.Fields(line)[1:]...)
}

// wantSame runs a line as "pulp OPTIONS rbac WORDS" and as "pulp-rbac OPTIONS WORDS".
func (u pipUser) wantSame(t *testing.T, options, words string, exit int) {
	t.Helper()
	plugin := u.run(t, "pulp "+options+" rbac "+words)
	program := u.run(t, "pulp-rbac "+options+" "+words)
	if plugin != program || plugin.Exit != exit {
		t.Errorf("%s rbac %s: want exit %d from both\npulp rbac: %+v\npulp-rbac: %+v", options, words, exit, plugin, program)
	}
}

func TestLivePipInstallsFromAGitURL(t *testing.T) {
	server := live.With(t, siteWithAHeaderGuard())
	newPipUser(t, gitURL(t), server).wantAnswers(t)
}

func TestLivePipInstallsAWheel(t *testing.T) {
	server := live.With(t, siteWithAHeaderGuard())
	u := newPipUser(t, wheelForThisMachine(t), server)
	u.wantAnswers(t)
	t.Run("only what was typed is passed on", u.passesOnWhatWasTyped)
	t.Run("every option of pulp-cli is known", u.knowsEveryOption)
	t.Run("secrets and signals", u.hidesSecretsAndTakesSignals)
	t.Run("prompts", u.prompts)
	t.Run("pulp shell", u.staysInTheShell)
	t.Run("completion", u.completes)
}

func (u pipUser) wantAnswers(t *testing.T) {
	flags := "--base-url " + u.server.URL + " --username admin --password " + live.Password
	for _, options := range []string{"--profile lab", flags} {
		u.wantSame(t, options, "can admin delete repo el9", frame.ExitOK)
		u.wantSame(t, options, "can bob delete repo el9", frame.ExitNo)
		u.wantSame(t, options, "can bob download distribution guarded", frame.ExitCannotTell)
	}
	version := outputOf(t, u.bin+"/python", "-c", "from importlib.metadata import version; print(version('pulp-cli-rbac'))")
	if got := u.run(t, "pulp-rbac version"); !strings.HasPrefix(got.Stdout, "pulp-rbac "+version+" (") {
		t.Errorf("the package is %s, and the program says %+v", version, got)
	}
	if !strings.HasPrefix(contentOf(t, u.bin+"/pulp-rbac"), "\x7fELF") {
		t.Error("pulp-rbac is a script, and not the program itself")
	}
}

func TestLivePipSaysWhichGoItNeeds(t *testing.T) {
	python := outputOf(t, "python3", "-c", "import sys; print(sys.executable)")
	for want, program := range map[string]string{
		"there is no go on the PATH":      "",
		"the go on the PATH is go1.19.8.": "#!/bin/sh\nprintf 'go1.19.8\\nlinux\\namd64\\n'\n",
	} {
		path := t.TempDir()
		if program != "" {
			if err := os.WriteFile(path+"/go", []byte(program), 0o700); err != nil {
				t.Fatal(err)
			}
		}
		pip := exec.Command(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", path, "./pulp-cli-rbac")
		pip.Env = append(os.Environ(), "PATH="+path)
		got := outcomeOf(t, pip)
		if got.Exit == 0 || !strings.Contains(got.Stderr, want) || !strings.Contains(got.Stderr, "needs Go 1.") || strings.Contains(got.Stderr, "Traceback") {
			t.Errorf("want %q: %+v", want, got)
		}
	}
}
