//go:build live

package cmd

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// groupsAtEachLevel has a group for each way to be allowed or refused, and a user who is only in that group.
func groupsAtEachLevel() *rbac.State {
	const owner = "rpm.rpmrepository_owner"
	state := &rbac.State{
		Domains: []string{rbac.DefaultDomain, "east"},
		Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}, {Type: "repositories/rpm/rpm", Name: "el9", Domain: "east"}},
		Assignments: []rbac.Assignment{
			{Group: "global", Role: owner},
			{Group: "domain", Role: owner, Domain: "east"},
			{Group: "object", Role: owner, Object: "repositories/rpm/rpm:el9"},
			{Group: "denied", Role: owner},
			{User: "busy", Role: owner},
		},
		Users: []rbac.User{{Username: "busy", Groups: []string{"none", "named"}}},
		Policies: []rbac.Policy{{ViewsetName: "repositories/rpm/rpm", Statements: json.RawMessage(`[
			{"action": ["retrieve", "destroy"], "principal": "authenticated", "effect": "allow",
			 "condition": "has_model_or_domain_or_obj_perms:rpm.delete_rpmrepository"},
			{"action": "create", "principal": "group:named", "effect": "allow"},
			{"action": "destroy", "principal": "group:denied", "effect": "deny"}]`)}},
	}
	for _, group := range []string{"global", "domain", "object", "named", "denied", "none"} {
		state.Groups = append(state.Groups, rbac.Group{Name: group})
		state.Users = append(state.Users, rbac.User{Username: "only-" + group, Groups: []string{group}})
	}
	return state
}

func TestLiveAGroupAsCallerGetsWhatARealMemberGets(t *testing.T) {
	const repositories = "repositories/rpm/rpm"
	state := groupsAtEachLevel()
	server := live.With(t, state)
	var (
		batch strings.Builder
		asked []rbac.Question
	)
	for _, group := range state.Groups {
		for _, q := range []rbac.Question{
			{Action: "create", Type: repositories},
			{Action: "retrieve", Type: repositories, Object: repositories + ":el9"},
			{Action: "destroy", Type: repositories, Object: repositories + ":el9"},
			{Action: "destroy", Type: repositories, Object: "east@" + repositories + ":el9"},
		} {
			q.User = rbac.Caller("group:" + group.Name)
			if err := json.NewEncoder(&batch).Encode(q); err != nil {
				t.Fatal(err)
			}
			q.User = rbac.Caller("only-" + group.Name)
			asked = append(asked, q)
		}
	}
	file := filepath.Join(t.TempDir(), "questions.jsonl")
	if err := os.WriteFile(file, []byte(batch.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	got := runInProcess("--base-url", server.URL, "--username", rbac.Admin, "--password", live.Password, "can", "--batch", file)
	lines := slices.Collect(strings.Lines(got.Stdout))
	if got.Exit != 0 || len(lines) != len(asked) {
		t.Fatalf("asked %d questions: %+v", len(asked), got)
	}
	allowed := 0
	for i, q := range asked {
		tried, want := server.Try(q), `{"verdict":"deny"`
		if tried.Allowed() {
			allowed, want = allowed+1, `{"verdict":"allow"`
		}
		if !strings.HasPrefix(lines[i], want) {
			t.Errorf("%s as %s got %d, and for the group we say %s", tried.Request, q.User, tried.Status, lines[i])
		}
	}
	if allowed == 0 || allowed == len(asked) {
		t.Errorf("the server allowed %d of %d requests", allowed, len(asked))
	}
}
