package rbac

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAStatementIsReadAsLenientlyAsPulpSavesIt(t *testing.T) {
	got, err := ParseStatements([]byte(`[{"action": "l\u0069st", "principal": ["*", 7], "condition": null,
		"condition_expression": {"b": 1, "a": 2}, "effect": true, "note": ""}, {}]`))
	want := []Statement{{
		Action:              Words{Items: []string{"list"}, Present: true},
		Principal:           Words{Items: []string{"*", "7"}, Present: true},
		Condition:           Words{Present: true, Broken: true},
		ConditionExpression: Words{Items: []string{"a", "b"}, Present: true},
		Effect:              "true", HasEffect: true, UnknownKeys: []string{"note"},
	}, {}}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%s(error: %v)", diff, err)
	}
	for _, text := range []string{`{}`, `["list"]`, `[null]`} {
		if _, err := ParseStatements([]byte(text)); err == nil {
			t.Errorf("%s was taken for statements", text)
		}
	}
}

func TestOnlyAnEmptyValueCanStandForNoParameters(t *testing.T) {
	for parameters, bad := range map[string]bool{`{}`: false, `null`: false, `[ ]`: false, `""`: false, `0`: false, `["roles"]`: true, `"x"`: true} {
		hooks, err := ParseHooks([]byte(`[{"function": "f", "parameters": ` + parameters + `}]`))
		if err != nil || hooks[0].BadParameters != bad {
			t.Errorf("%s: got %+v (error: %v)", parameters, hooks, err)
		}
	}
}

func TestAnEditKeepsThePartsThatItLeavesOut(t *testing.T) {
	shipped := Policy{Statements: []byte(`[1]`), CreationHooks: []byte(`[2]`), QuerysetScoping: []byte(`{}`)}
	got := Policy{ViewsetName: "tasks", QuerysetScoping: []byte(`null`)}.Over(shipped)
	want := Policy{ViewsetName: "tasks", Statements: []byte(`[1]`), CreationHooks: []byte(`[2]`), QuerysetScoping: []byte(`null`)}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
