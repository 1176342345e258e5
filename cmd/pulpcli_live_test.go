//go:build live

package cmd

import (
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/testdata/live"
)

const parityDir = "../testdata/parity"

// pulpCLIDriver returns the process that drives the real pulp-cli, which it installs if needed.
func pulpCLIDriver(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	if output, err := exec.Command(live.Script(), "cli", "--version").CombinedOutput(); err != nil {
		t.Fatalf("installing pulp-cli: %v\n%s", err, output)
	}
	python := filepath.Join(live.Lab(), "venv-cli", "bin", "python")
	driver := exec.Command(python, append([]string{parityDir + "/drive.py"}, args...)...)
	driver.Env = []string{"HOME=" + t.TempDir(), "LANG=C.UTF-8", "PYTHONDONTWRITEBYTECODE=1"}
	driver.Stderr = os.Stderr
	return driver
}

// startPulpCLI returns a function that runs one command line of the real pulp-cli.
func startPulpCLI(t *testing.T) func(args ...string) outcome {
	t.Helper()
	driver := pulpCLIDriver(t)
	stdin, err := driver.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout, err := driver.StdoutPipe()
	if err == nil {
		err = driver.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = stdin.Close()
		_ = driver.Wait()
	})
	requests, replies := json.NewEncoder(stdin), json.NewDecoder(stdout)
	return func(args ...string) (got outcome) {
		t.Helper()
		if err := cmp.Or(requests.Encode(args), replies.Decode(&got)); err != nil {
			t.Fatalf("pulp %q: %v", args, err)
		}
		return got
	}
}

// isAccessCommand picks ours from pulp-cli's: those of its access nouns, and every type's "role".
func isAccessCommand(words []string) bool {
	path := strings.Join(words, " ") + " "
	return slices.Contains(words, "role") || slices.ContainsFunc([]string{"access-policy ", "content-guard rbac ", "group ", "user "},
		func(noun string) bool { return strings.HasPrefix(path, noun) })
}

// flagsInHelp maps each flag in a help text to whether it takes a value.
func flagsInHelp(help string) map[string]bool {
	flags := map[string]bool{}
	for _, line := range regexp.MustCompile(`(?m)^ {2,6}(-[-\w]+(?:(?:, | / )-[-\w]+)*)( [^ ])?`).FindAllStringSubmatch(help, -1) {
		for _, name := range regexp.MustCompile(`-[-\w]+`).FindAllString(line[1], -1) {
			flags[name] = line[2] != "" && name != "-v" && name != "--verbose"
		}
	}
	delete(flags, "--help")
	return flags
}

func TestLiveEveryFlagOfPulpCLIIsOurs(t *testing.T) {
	listed, err := pulpCLIDriver(t, "commands").Output()
	var all [][]string
	if err := cmp.Or(err, json.Unmarshal(listed, &all)); err != nil {
		t.Fatal(err)
	}
	server, pulp := live.Start(t), startPulpCLI(t)
	commands, flags := 0, 0
	for _, words := range all {
		// The groups above an access command have flags too: the global ones, and --type.
		if !slices.ContainsFunc(all, func(below []string) bool {
			return isAccessCommand(below) && len(below) >= len(words) && slices.Equal(below[:len(words)], words)
		}) {
			continue
		}
		args := slices.Concat(words, []string{"--help"})
		theirs := pulp(slices.Concat([]string{"--base-url", server.URL}, args)...)
		ours := runInProcess(args...)
		if theirs.Exit != frame.ExitOK || !strings.Contains(ours.Stdout, strings.Join(slices.Concat([]string{"\n ", frame.Program}, words), " ")+" ") {
			t.Errorf("%s:\npulp-cli: %+v\nours: %+v", words, theirs, ours)
		}
		ourFlags := flagsInHelp(ours.Stdout)
		for name, takesValue := range flagsInHelp(theirs.Stdout) {
			if ourTakesValue, ok := ourFlags[name]; !ok || ourTakesValue != takesValue {
				t.Errorf("%s: %s is missing, or differs in taking a value", words, name)
			}
			flags++
		}
		commands++
	}
	t.Logf("compared %d flags of %d commands and groups", flags, commands)
	if commands < 100 || flags < 300 {
		t.Error("too few were compared: has pulp-cli's help changed its layout?")
	}
}
