//go:build live

package cmd

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

const (
	noRoleBackend = `PULP_AUTHENTICATION_BACKENDS=["django.contrib.auth.backends.ModelBackend"]`
	sessionFirst  = `PULP_REST_FRAMEWORK__DEFAULT_AUTHENTICATION_CLASSES=["rest_framework.authentication.SessionAuthentication", "rest_framework.authentication.BasicAuthentication"]`
)

func wantDisagreement(t *testing.T, line []string, words ...string) {
	t.Helper()
	got := runInProcess(line...)
	for _, word := range append(words, "PULP_SETTINGS") {
		if got.Exit != frame.ExitError || !strings.Contains(got.Stderr, word) {
			t.Errorf("%s: want an error that names %q, got %+v", render.Shell(line...), word, got)
		}
	}
}

type canAnswer struct {
	Verdict     rbac.Verdict
	Status      int
	Reason      string
	Assumptions []string
}

func answerOf(t *testing.T, flags []string, question ...string) (answer canAnswer) {
	t.Helper()
	got := runInProcess(slices.Concat(flags, []string{"can", "--format", "json"}, question)...)
	if err := json.Unmarshal([]byte(got.Stdout), &answer); err != nil {
		t.Fatalf("%+v: %v", got, err)
	}
	return answer
}

func TestLiveAManagerWithoutTheAPIsSettingsIsRefused(t *testing.T) {
	server := live.With(t, creatorsSite())
	api := server.WithSettings(noRoleBackend, sessionFirst, "PULP_TOKEN_AUTH_DISABLED=false", "PULP_TOKEN_SERVER=http://127.0.0.1/token/", "PULP_CONTENT_ORIGIN=http://127.0.0.1")
	flags := append(adminFlags(api), managerFlag(server)...)
	wantDisagreement(t, append(slices.Clone(flags), "can", "bob", "create", "remotes/rpm/rpm"),
		"the role backend is off for the API", "token auth is on for the API", "DEFAULT_AUTHENTICATION_CLASSES", "CONTENT_ORIGIN")
	wantDiagnosis(t, flags, []string{"manager"}, []string{"the rest"})

	wantDisagreement(t, append(slices.Clone(flags), "user", "role-assignment", "add", "--username", "carol", "--role", "rpm.admin", "--object="))
	if got := runInProcess(append(adminFlags(server), "user", "role-assignment", "list", "--username", "carol")...); strings.TrimSpace(got.Stdout) != "[]" {
		t.Errorf("after a refused write, carol has %+v", got)
	}
	wantDisagreement(t, slices.Concat(adminFlags(server), managerFlag(server, noRoleBackend, "PULP_DOMAIN_ENABLED=true"), []string{"who-can", "list", "users"}),
		"the role backend is on for the API", "DOMAIN_ENABLED is off for the API")
}

func lastHeartbeat(t *testing.T, server *live.Server) (last time.Time) {
	t.Helper()
	var status struct {
		Workers []struct {
			Time time.Time `json:"last_heartbeat"`
		} `json:"online_workers"`
	}
	if err := json.Unmarshal(server.Request(rbac.Anonymous, http.MethodGet, "status/", "").Body, &status); err != nil || len(status.Workers) == 0 {
		t.Fatalf("no worker is online (error: %v)", err)
	}
	for _, worker := range status.Workers {
		if worker.Time.After(last) {
			last = worker.Time
		}
	}
	return last
}

func TestLiveAManagerOnARestoredDatabaseIsRefused(t *testing.T) {
	server := live.With(t, creatorsSite())
	onCopy, ask := managerFlag(server, server.CopyDatabase()), []string{"who-can", "list", "users"}
	copied := time.Now()
	wantDisagreement(t, slices.Concat(adminFlags(server), onCopy, ask), "a copy")

	// With no account there is no session to look for, so it shows only once the worker has written a heartbeat.
	stranger := []string{"--base-url", server.URL}
	mustRun(t, slices.Concat(stranger, managerFlag(server), ask)...)
	for !lastHeartbeat(t, server).After(copied) {
		time.Sleep(200 * time.Millisecond)
	}
	wantDisagreement(t, slices.Concat(stranger, onCopy, ask), "a copy")
}

func TestLiveAManagerWhoseInputComesLateIsRead(t *testing.T) {
	server := live.With(t, creatorsSite())
	// The input is held back until the console has greeted, which it does on stderr.
	late := func(variables ...string) []string {
		script := `log=$0; exec 3<&0; { until grep -qs InteractiveConsole "$log"; do sleep 0.1; done; cat <&3; } | "$@" 2>"$log"; code=$?; cat "$log" >&2; exit $code`
		return []string{"--manager", render.Shell(append([]string{"sh", "-c", script, filepath.Join(t.TempDir(), "log")}, server.Manager(variables...)...)...), "--timeout", "120"}
	}
	if state := pulled(t, late()); len(state.Assignments) != len(creatorsSite().Assignments) {
		t.Errorf("got the assignments %+v", state.Assignments)
	}
	got := runInProcess(append(late(`PULP_AUTHENTICATION_BACKENDS=["missing.Backend"]`), "who-can", "list", "users")...)
	if got.Exit != frame.ExitError || !strings.Contains(got.Stderr, "ModuleNotFoundError") {
		t.Errorf("want the script's own failure, got %+v", got)
	}
}

func TestLiveOtherSettingsAreModelledOrLeaveTheirQuestionsOpen(t *testing.T) {
	state := creatorsSite()
	state.Objects = append(state.Objects,
		rbac.Object{Type: "repositories/ansible/ansible", Name: "galaxy"},
		rbac.Object{Type: "distributions/ansible/ansible", Name: "galaxy", BasePath: "galaxy", Repository: "repositories/ansible/ansible:galaxy"})
	state.Policies = []rbac.Policy{{ViewsetName: "remotes/rpm/uln", Statements: []byte(`[{"action": "list", "principal": "*", "effect": "allow", "condition": "is_weekday"}]`)}}
	server, code := live.With(t, state), t.TempDir()
	if err := os.WriteFile(filepath.Join(code, "own_conditions.py"), []byte("def is_weekday(*_: object) -> bool:\n    return True\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	settings := []string{
		sessionFirst, `PULP_ANSIBLE_PERMISSION_CLASSES=["rest_framework.permissions.AllowAny"]`,
		"PYTHONPATH=" + code, `PULP_DRF_ACCESS_POLICY__reusable_conditions=@merge ["own_conditions"]`,
	}
	api, file, plain := server.WithSettings(settings...), filepath.Join(code, "site.json"), filepath.Join(code, "plain.json")
	mustRun(t, slices.Concat(adminFlags(api), managerFlag(server, settings...), []string{"state", "pull", file})...)
	mustRun(t, append(managerFlag(server), "state", "pull", plain)...)
	// Only a request shows a permission class.
	wantDisagreement(t, slices.Concat(adminFlags(api), managerFlag(server, sessionFirst), []string{"who-can", "list", "users"}),
		"ANSIBLE_PERMISSION_CLASSES", "200 to a stranger who lists remotes/rpm/uln")
	if strings.Contains(contentOf(t, plain), "other_settings") {
		t.Error("a server with Pulp's defaults has other settings")
	}
	for path, open := range map[string]string{
		"/pulp_ansible/galaxy/galaxy/api/v3/plugin/ansible/content/galaxy/collections/index/": "ANSIBLE_PERMISSION_CLASSES",
		"/pulp/api/v3/remotes/rpm/uln/":              "DRF_ACCESS_POLICY",
		"/pulp/api/v3/repositories/ansible/ansible/": "",
		"/pulp/api/v3/users/":                        "",
	} {
		status := api.Request(rbac.Anonymous, http.MethodGet, path, "").Status
		usual := server.Request(rbac.Anonymous, http.MethodGet, path, "").Status
		ours := answerOf(t, []string{"--state", file}, "anonymous", "GET", path)
		switch {
		case status == usual:
			t.Errorf("%s gets %d with or without the settings", path, status)
		case open == "" && ours.Status != status, open != "" && (ours.Verdict != rbac.Unknown || !strings.Contains(ours.Reason, open)):
			t.Errorf("%s gets %d, and we say %+v", path, status, ours)
		}
	}
	if got := runInProcess("state", "diff", plain, file, "--no-new-access"); got.Exit == frame.ExitOK || got.Exit == frame.ExitError {
		t.Errorf("the gate gave %+v", got)
	}
}

func TestLiveTheManagerNamesEachOtherSetting(t *testing.T) {
	state := pulled(t, managerFlag(live.Start(t),
		`PULP_REST_FRAMEWORK__DEFAULT_AUTHENTICATION_CLASSES=["pulpcore.app.authentication.PulpRemoteUserAuthentication", "pulpcore.app.authentication.JSONHeaderRemoteAuthentication"]`,
		"PULP_AUTHENTICATION_JSON_HEADER=HTTP_X_ID", "PULP_AUTHENTICATION_JSON_HEADER_JQ_FILTER=.user",
		`PULP_WORKLOAD_IDENTITY=@json {"providers": {"ci": {"issuer": "lab-only"}}}`,
		`PULP_MIDDLEWARE=@merge ["example.Gate"]`, "PULP_FLATPAK_INDEX=true", "PULP_ANSIBLE_AUTHENTICATION_CLASSES=[]",
		`PULP_REST_FRAMEWORK__DEFAULT_FILTER_BACKENDS=["django_filters.rest_framework.DjangoFilterBackend"]`,
		"PULP_REST_FRAMEWORK__UNAUTHENTICATED_USER=types.SimpleNamespace",
	))
	want := []string{
		"ANSIBLE_AUTHENTICATION_CLASSES", "AUTHENTICATION_JSON_HEADER", "AUTHENTICATION_JSON_HEADER_JQ_FILTER", "DEFAULT_AUTHENTICATION_CLASSES",
		"DEFAULT_FILTER_BACKENDS", "FLATPAK_INDEX", "MIDDLEWARE", "REMOTE_USER_ENVIRON_NAME", "UNAUTHENTICATED_USER", "WORKLOAD_IDENTITY",
	}
	if got := slices.Sorted(maps.Keys(state.Authorization.Other)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLiveTheRoleBackendIsSoughtInEveryGrantOrElseAssumed(t *testing.T) {
	state := creatorsSite()
	state.Assignments, state.Groups = state.Assignments[:1], []rbac.Group{{Name: "admins"}}
	state.Users = append(state.Users, rbac.User{Username: rbac.Admin, IsStaff: true, IsSuperuser: true, Groups: []string{"admins"}})
	server := live.With(t, state)
	// Making a group gives its maker a role on it, which outlives the group.
	for i := range 10 {
		var group struct {
			Href string `json:"pulp_href"`
		}
		if err := json.Unmarshal(server.Request(rbac.Admin, http.MethodPost, "groups/", fmt.Sprintf(`{"name": "old%d"}`, i)).Body, &group); err != nil {
			t.Fatal(err)
		}
		server.Request(rbac.Admin, http.MethodDelete, group.Href, "")
	}
	api := server.WithSettings(noRoleBackend)
	status := api.Request("bob", http.MethodPost, "remotes/rpm/rpm/", `{"name": "r", "url": "http://127.0.0.1/"}`).Status
	ask := func() canAnswer { return answerOf(t, adminFlags(api), "bob", "create", "remotes/rpm/rpm") }
	if got := ask(); !strings.Contains(strings.Join(got.Assumptions, ""), "role backend is on") {
		t.Errorf("no grant can show the role backend, and we say %+v", got)
	}
	for _, holder := range [][]string{{"group", "--group", "admins"}, {"user", "--username", rbac.Admin}} {
		change := func(verb string) {
			mustRun(t, append(adminFlags(server), holder[0], "role-assignment", verb, holder[1], holder[2], "--role", "rpm.rpmrepository_viewer", "--object", "repositories/rpm/rpm:el9")...)
		}
		change("add")
		if got := ask(); got.Status != status || len(got.Assumptions) > 0 {
			t.Errorf("with a grant to admin's %s, the server answers %d, and we say %+v", holder[0], status, got)
		}
		change("remove")
	}
}
