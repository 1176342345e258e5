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
		var granted struct{ Results []rbac.Assignment }
		task := endOfTask(t, server, server.Request("bob", http.MethodPost, q.Type+"/", `{"name": "new", "base_path": "new"}`))
		decode(t, server.Request(rbac.Admin, http.MethodGet, "users/2/roles/?role="+role, ""), &granted)

		ours := answer(t, compile(t, state), q)
		if !ours.Allowed() || len(ours.Gains) != len(granted.Results) || task != []string{"completed", "failed"}[len(ours.Warnings)] {
			t.Errorf("with %s the task is %q and gave %v; we say %+v", role, task, granted.Results, ours)
		}
	}
}

func TestLiveAutopublishWithABrokenHookFailsTheTaskAsWeWarn(t *testing.T) {
	const content = "content/file/files"
	state := &rbac.State{
		Objects: []rbac.Object{
			{Type: "repositories/file/file", Name: "plain"}, {Type: "repositories/file/file", Name: "published", Autopublish: true},
			{Type: content, Name: "iso"},
		},
		Policies: []rbac.Policy{{ViewsetName: "publications/file/file", CreationHooks: []byte(`[{"function": "add_roles"}]`)}},
	}
	trial := newTrial(t, state)
	body := `{"add_content_units": ["` + trial.server.Href(content+":iso") + `"]}`
	for _, name := range []string{"plain", "published"} {
		q := rbac.Question{User: rbac.Admin, Action: "modify", Type: "repositories/file/file", Object: "repositories/file/file:" + name}
		ours, err := trial.askServer(q)
		task := endOfTask(t, trial.server, trial.server.Request(rbac.Admin, http.MethodPost, trial.server.Href(q.Object)+"modify/", body))
		if err != nil || !ours.Allowed() || task != []string{"completed", "failed"}[len(ours.Warnings)] {
			t.Errorf("on %s the task is %q; we say %+v (error: %v)", name, task, ours, err)
		}
	}
}

// endOfTask waits for the task that a response names, and returns its state.
func endOfTask(t *testing.T, server *live.Server, response live.Response) string {
	t.Helper()
	var (
		accepted struct{ Task string }
		task     struct {
			State      string
			FinishedAt string `json:"finished_at"`
		}
	)
	decode(t, response, &accepted)
	for deadline := time.Now().Add(time.Minute); task.FinishedAt == "" && time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		decode(t, server.Request(rbac.Admin, http.MethodGet, accepted.Task, ""), &task)
	}
	return task.State
}

func decode[T any](t *testing.T, response live.Response, into *T) {
	t.Helper()
	if err := json.Unmarshal(response.Body, into); err != nil || response.Status >= http.StatusBadRequest {
		t.Fatalf("%d %s (error: %v)", response.Status, response.Body, err)
	}
}
