package cmd

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pulp-rbac/cmd/internal/cli/frame"
)

const (
	scriptsDir = "../testdata/scripts"
	siteFile   = "site.json"
)

// TestMain puts the test binary on the PATH as pulp-rbac.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){frame.Program: func() { os.Exit(Main()) }})
}

// TestScripts runs the scripts that start with no backend chosen.
func TestScripts(t *testing.T) {
	testscript.Run(t, scriptParams(scriptsDir, false, nil))
}

// TestScriptsOnAStateFile runs the scripts that are also run on a server. Each starts from its own siteFile, or from a fresh Pulp.
func TestScriptsOnAStateFile(t *testing.T) {
	testscript.Run(t, scriptParams(scriptsDir+"/both", false, func(env *testscript.Env) error {
		file := filepath.Join(env.WorkDir, siteFile)
		env.Setenv("PULP_RBAC_STATE", file)
		if _, err := os.Stat(file); err == nil {
			return nil
		}
		return os.WriteFile(file, []byte(`{"format": 1}`), 0o600)
	}))
}

// scriptParams gives scripts an empty home, $ESC, the condition [server], and the commands exits and capture.
func scriptParams(dir string, server bool, setup func(*testscript.Env) error) testscript.Params {
	return testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		UpdateScripts:       os.Getenv("UPDATE_SCRIPTS") != "",
		Setup: func(env *testscript.Env) error {
			env.Setenv("HOME", env.WorkDir)
			env.Setenv("ESC", "\x1b")
			env.Setenv("XDG_CONFIG_HOME", filepath.Join(env.WorkDir, ".config"))
			if setup == nil {
				return nil
			}
			return setup(env)
		},
		Condition: func(name string) (bool, error) {
			if name != "server" {
				return false, errors.New("unknown condition " + name)
			}
			return server, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": scriptExits, "capture": scriptCapture},
	}
}

// scriptExits is "exits CODE PROGRAM ARG…": exec, which must end with exactly that code.
func scriptExits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARG…")
	}
	code := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// scriptCapture is "capture VARIABLE PATTERN": it keeps the pattern's first group, found in the last stdout.
func scriptCapture(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: capture VARIABLE PATTERN")
	}
	pattern, err := regexp.Compile(args[1])
	ts.Check(err)
	match := pattern.FindStringSubmatch(ts.ReadFile("stdout"))
	if len(match) < 2 {
		ts.Fatalf("no match for %s in stdout", args[1])
	}
	ts.Setenv(args[0], match[1])
}
