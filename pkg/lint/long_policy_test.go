package lint_test

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

func TestALongListOfConditionsGivesEachFindingOnce(t *testing.T) {
	conditions := strings.Repeat(`"no_such_condition", "has_model_perms:rpm.view_rpmremote",`, 10_000)
	statements := `[{"action": "*", "principal": "authenticated", "effect": "allow", "condition": [` + conditions + `"another"]}]`
	site, err := evaluator.New(&rbac.State{Format: 1, Policies: []rbac.Policy{{ViewsetName: "remotes/rpm/rpm", Statements: []byte(statements)}}})
	if err != nil {
		t.Fatal(err)
	}
	findings, err := lint.Check(site)
	if err != nil {
		t.Fatal(err)
	}
	if got := lint.Errors(findings); len(got) != 2 || got[0].Code != "unknown-condition" || got[1].Code != "unknown-condition" {
		t.Errorf("got %v, want the two unknown conditions", got)
	}
}
