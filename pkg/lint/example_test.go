package lint_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

func ExampleCheck() {
	site, err := evaluator.New(&rbac.State{Format: 1, Policies: []rbac.Policy{{
		ViewsetName: "remotes/rpm/rpm",
		Statements:  []byte(`[{"action": "*", "principal": "admins", "effect": "allow"}]`),
	}}})
	if err != nil {
		log.Fatal(err)
	}
	findings, err := lint.Check(site)
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range lint.Errors(findings) {
		fmt.Printf("%s [%s]\n%s\n", f.Where, f.Code, f.Message)
	}
	// Output:
	// remotes/rpm/rpm, statement 1 [unknown-principal]
	// the principal "admins" matches nobody; did you mean "admin"?
}
