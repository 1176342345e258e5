//go:build unix

package cmd

import (
	"os"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
)

func TestAPolicyEditShowsItsEffectAndAsksOnATerminal(t *testing.T) {
	file := exampleFile(t)
	update := []string{"update", "--statements", `[{"action": "*", "principal": "admin", "effect": "allow"}]`}
	for _, step := range []struct {
		args        []string
		effect      string
		keys        string
		code        int
		editedAfter bool
	}{
		{update, "- alice", "n\r", frame.ExitError, false},
		{update, "- alice", "y\r", frame.ExitOK, true},
		{[]string{"reset"}, "+ alice", "\r", frame.ExitError, true},
		{[]string{"reset"}, "+ alice", "y\r", frame.ExitOK, false},
		{append(update, "--yes"), "", "", frame.ExitOK, true},
	} {
		args := append([]string{"--state", file, "access-policy"}, step.args...)
		term := startOnTerminal(t, nil, append(args, "--viewset-name", "remotes/rpm/rpm")...)
		if step.keys != "" {
			term.expect(step.effect)
			term.expect("the policy?")
			term.send(step.keys)
		}
		code := term.wait()
		text, err := os.ReadFile(file)
		if edited := strings.Contains(string(text), "access_policies"); err != nil || code != step.code || edited != step.editedAfter {
			t.Fatalf("%v, then %q: exit code %d, edited %t, %v\n%s", step.args, step.keys, code, edited, err, term.text())
		}
	}
}
