//go:build live

package evaluator_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// The rig calls Pulp's web application inside a transaction. These verdicts were recorded over HTTP, without it.
func TestLiveTheRigsRequestsFareAsThoseOverHTTP(t *testing.T) {
	for _, name := range []string{"named", "faulty"} {
		world := recordedWorlds(t, "../../testdata/verdicts/"+name+".jsonl.gz")[0]
		server := live.With(t, &world.State)
		for _, recorded := range world.Questions {
			got := server.Try(recorded.Question)
			same := got.Status == recorded.Status || got.Allowed() && recorded.Status < http.StatusBadRequest
			if !same || recorded.Visible != nil && !slices.Equal(got.Visible, recorded.Visible) {
				t.Errorf("%s: %s\ngot %+v", world.Name, asJSON(t, recorded), got)
			}
		}
	}
}

// A distribution is made by a task, so its hooks run after the answer, where the rig's requests do not look.
func TestLiveHooksThatRunInATaskDoAsWeSay(t *testing.T) {
	q := rbac.Question{User: "bob", Action: "create", Type: "distributions/file/file"}
	for _, role := range []string{"file.filedistribution_viewer", "no_such_role"} {
		hooks := `[{"function": "add_roles_for_object_creator", "parameters": {"roles": "` + role + `"}}]`
		state := withBob(rbac.State{
			Assignments: []rbac.Assignment{{User: "bob", Role: "file.filedistribution_creator"}},
			Policies:    []rbac.Policy{{ViewsetName: q.Type, CreationHooks: []byte(hooks)}},
		})
		server := live.With(t, state)
		var (
			accepted struct{ Task string }
			task     struct {
				State      string
				FinishedAt string `json:"finished_at"`
			}
			granted struct{ Results []rbac.Assignment }
		)
		decode(t, server.Request("bob", http.MethodPost, q.Type+"/", `{"name": "new", "base_path": "new"}`), &accepted)
		for deadline := time.Now().Add(time.Minute); task.FinishedAt == "" && time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
			decode(t, server.Request(rbac.Admin, http.MethodGet, accepted.Task, ""), &task)
		}
		decode(t, server.Request(rbac.Admin, http.MethodGet, "users/2/roles/?role="+role, ""), &granted)

		ours := answer(t, compile(t, state), q)
		if !ours.Allowed() || len(ours.Gains) != len(granted.Results) || task.State != []string{"completed", "failed"}[len(ours.Warnings)] {
			t.Errorf("with %s the task is %q and gave %v; we say %+v", role, task.State, granted.Results, ours)
		}
	}
}

func decode[T any](t *testing.T, response live.Response, into *T) {
	t.Helper()
	if err := json.Unmarshal(response.Body, into); err != nil || response.Status >= http.StatusBadRequest {
		t.Fatalf("%d %s (error: %v)", response.Status, response.Body, err)
	}
}
