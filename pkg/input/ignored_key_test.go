package input_test

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

func TestAQuestionNamesAnIgnoredKeyThatLooksMeant(t *testing.T) {
	for key, want := range map[string]string{
		"domian": `did you mean "domain"`, "Object": `did you mean "object"`, "param": `did you mean "params"`,
		"labels": `inside "params"`, "content_guard": `inside "params"`, "status": "", "visible": "", "note": "",
	} {
		_, warnings, err := input.Question([]byte(`{"user": "bob", "action": "list", "` + key + `": true}`))
		if got := strings.Join(warnings, "; "); err != nil || (got == "") != (want == "") || !strings.Contains(got, want) {
			t.Errorf("%s: got %q and %v, want %q", key, got, err, want)
		}
	}
}

func TestAQuestionIsReadAsADiffWritesIt(t *testing.T) {
	want := rbac.Question{User: "bob", Action: "list", Type: "t", Shows: "t:a", Future: true, Params: rbac.Params{ContentGuard: "g:b"}}
	got, warnings, err := input.Question([]byte(`{"user": "bob", "action": "list", "type": "t", "shows": "t:a", "future": true, "params": {"content_guard": "g:b"}}`))
	if got != want || warnings != nil || err != nil {
		t.Errorf("got %+v, %q and %v", got, warnings, err)
	}
}
