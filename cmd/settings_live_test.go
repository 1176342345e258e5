//go:build live

package cmd

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

func adminFlags(server *live.Server) []string {
	return []string{"--base-url", server.URL, "--username", rbac.Admin, "--password", live.Password}
}

// creatorsSite has bob, who may create remotes by a role, and carol, who may by a direct permission.
func creatorsSite() *rbac.State {
	return &rbac.State{
		Users:   []rbac.User{{Username: "bob"}, {Username: "carol"}},
		Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{
			{User: "bob", Role: "rpm.rpmremote_creator"},
			{User: rbac.Admin, Role: "rpm.rpmrepository_owner", Object: "repositories/rpm/rpm:el9"},
		},
		Authorization: rbac.Authorization{DirectPermissions: []rbac.DirectPermission{{User: "carol", Permission: "rpm.add_rpmremote"}}},
	}
}

// wantCreateAsOnServer compares "can USER create" with a real request.
func wantCreateAsOnServer(t *testing.T, server *live.Server, flags []string, user string) {
	t.Helper()
	want := frame.ExitNo
	outcome := server.Try(rbac.Question{User: rbac.Caller(user), Action: "create", Type: "remotes/rpm/rpm"})
	if outcome.Status == http.StatusCreated {
		want = frame.ExitOK
	}
	if got := runInProcess(slices.Concat(flags, []string{"can", user, "create", "remotes/rpm/rpm"})...); got.Exit != want {
		t.Errorf("the server answers %s with %d, and we say %+v", user, outcome.Status, got)
	}
}

// The lab has the role backend off under LAB_ACCESS=no-roles, and on otherwise.
func TestLiveSettingsTheAPIShowsTheRoleBackend(t *testing.T) {
	server := live.With(t, creatorsSite())
	flags, off := adminFlags(server), worlds.Access(os.Getenv("LAB_ACCESS")) == worlds.NoRoles
	wantCreateAsOnServer(t, server, flags, "bob")
	file := filepath.Join(t.TempDir(), "site.json")
	mustRun(t, append(slices.Clone(flags), "state", "pull", file)...)
	wantCreateAsOnServer(t, server, []string{"--state", file}, "bob")
	var problems []string
	if off {
		problems = []string{"roles"}
	}
	wantDiagnosis(t, flags, problems, []string{"settings"})
	got := runInProcess(append(flags, "user", "role-assignment", "add", "--username", "bob", "--role", "rpm.admin", "--object=")...)
	if got.Exit != frame.ExitOK || strings.Contains(got.Stderr, "ignores them") != off {
		t.Errorf("with the role backend off=%t, an assignment gave %+v", off, got)
	}
}

func TestLiveSettingsThatAreDeclaredCountAndOutlastAPull(t *testing.T) {
	server := live.With(t, creatorsSite())
	flags, file := adminFlags(server), filepath.Join(t.TempDir(), "site.json")
	// The server has no dave, whose permission must not keep the pulled file from opening.
	declared := `{"format": 2, "users": [{"username": "carol"}, {"username": "dave"}], "authorization": {"direct_permissions": [
		{"user": "carol", "permission": "rpm.add_rpmremote"}, {"user": "dave", "permission": "rpm.add_rpmremote"}]}}`
	if err := os.WriteFile(file, []byte(declared), 0o600); err != nil {
		t.Fatal(err)
	}
	wantCreateAsOnServer(t, server, append(slices.Clone(flags), "--settings-from", file), "carol")
	mustRun(t, append(slices.Clone(flags), "state", "pull", file)...)
	wantCreateAsOnServer(t, server, []string{"--state", file}, "carol")
	mustRun(t, append(slices.Clone(flags), "state", "diff", "server", file)...)
}
