package input_test

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

func TestARequestStandsInForAnActionOnlyWhereItIsTaken(t *testing.T) {
	const line = `{"user": "bob", "request": "GET /pulp/api/v3/tasks/"`
	if _, request, _, err := input.QuestionOrRequest([]byte(line + `}`)); err != nil || request != "GET /pulp/api/v3/tasks/" {
		t.Errorf("got %q and %v", request, err)
	}
	if q, request, _, err := input.QuestionOrRequest([]byte(line + `, "action": "list"}`)); err != nil || request != "" || q.Action != "list" {
		t.Errorf("beside an action: got %+v, %q and %v", q, request, err)
	}
	if _, _, err := input.Question([]byte(line + `}`)); err == nil || !strings.Contains(err.Error(), `no "action"`) {
		t.Errorf("where no request is taken: got %v", err)
	}
}

func TestEveryKindOfParameterIsRead(t *testing.T) {
	q, warnings, err := input.Question([]byte(`{"user": null, "action": "create", "domain": null,
		"params": {"remote": "r", "labels": true, "chunked": true, "name": "n", "base_path": "p", "colour": 1}}`))
	want := rbac.Question{Action: "create", Params: rbac.Params{Remote: "r", Labels: true, Chunked: true, Name: "n", BasePath: "p"}}
	if err != nil || q != want || len(warnings) != 1 || !strings.Contains(warnings[0], `"colour"`) {
		t.Errorf("got %+v, %q and %v", q, warnings, err)
	}
}
