//go:build unix

package cmd

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestACommandThatAsksWarnsOfTheRulesBeforeItAsksAndOnlyOnce(t *testing.T) {
	rules := filepath.Join(t.TempDir(), "access.yaml")
	writeRuled(t, rules, "{format: 1, policies: {remotes/rpm/rpm: {add_statements: []}}}")
	term := startOnTerminal(t, nil, "--state", exampleFile(t), "--rules", rules, "access-policy", "update", "--viewset-name", "remotes/rpm/rpm",
		"--add-statement", `{"action": "destroy", "principal": "authenticated", "effect": "deny"}`)
	term.expect("remotes/rpm/rpm: {add_statements: [{action: destroy, effect: deny, principal: authenticated}]}")
	term.expect("the policy?")
	term.send("y\r")
	if code := term.wait(); code != 0 || strings.Count(term.text(), "Warning: the next apply") != 1 {
		t.Fatalf("exit code %d:\n%s", code, term.text())
	}
}
