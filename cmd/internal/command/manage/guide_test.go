package manage

import (
	"encoding/json"
	"io"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
)

func TestAPrincipalIsFilledInOnlyForAPlainAllowStatement(t *testing.T) {
	b, err := local.InMemory(&rbac.State{Format: 1}, local.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for statement, filled := range map[string]bool{
		`{"action": "*", "effect": "allow"}`:                        true,
		`{"action": "*", "effect": "allow", "condition": "a"}`:      true,
		`{"action": "*", "effect": "deny"}`:                         false,
		`{"action": "*", "effect": "Allow"}`:                        false,
		`{"action": "*"}`:                                           false,
		`{"action": "*", "effect": "allow", "principals": "admin"}`: false,
		`{"action": "*", "effect": "allow", "conditions": "a"}`:     false,
		`{"action": "*", "effect": "allow", "principal": null}`:     false,
	} {
		app := &frame.App{Out: render.NewStream(io.Discard, nil), Err: render.NewStream(io.Discard, nil)}
		change, err := correctPolicy(t.Context(), app, b, rbac.Policy{Statements: json.RawMessage("[" + statement + "]")}, false)
		if err != nil {
			t.Fatal(err)
		}
		if got := difftext.PolicyItemsIn(change.Statements)[0].Text("principal") == "authenticated"; got != filled {
			t.Errorf("%s became %s", statement, change.Statements)
		}
	}
}
