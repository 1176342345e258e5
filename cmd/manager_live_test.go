//go:build live

package cmd

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

func managerFlag(server *live.Server, variables ...string) []string {
	return []string{"--manager", render.Shell(server.Manager(variables...)...)}
}

// pulled returns the state that a pull writes, which must hold no secret.
func pulled(t *testing.T, flags []string, more ...string) *rbac.State {
	t.Helper()
	file := filepath.Join(t.TempDir(), "site.json")
	mustRun(t, slices.Concat(flags, []string{"state", "pull", file}, more)...)
	for _, secret := range []string{"md5$", "lab-only", "/var/", `"` + live.Password + `"`} {
		if strings.Contains(contentOf(t, file), secret) {
			t.Errorf("the pulled file holds %s", secret)
		}
	}
	state, err := statefile.Read(file)
	if err != nil {
		t.Fatal(err)
	}
	return state
}

// worldOfEveryType has an object of nearly every type that the lab server has.
func worldOfEveryType(t *testing.T, seed uint64, options worlds.Options) *rbac.State {
	t.Helper()
	start := map[bool]func(testing.TB) *live.Server{false: live.Start, true: live.StartWithDomains}[options.Domains]
	shipped, err := catalog.Of(pulled(t, adminFlags(start(t))))
	if err != nil {
		t.Fatal(err)
	}
	options.Catalog, options.Endpoints = shipped, slices.DeleteFunc(shipped.ObjectTypes(), func(typ string) bool {
		return strings.Contains(typ, "ostree") || shipped.Endpoint(typ).Policy != catalog.Stored ||
			strings.HasPrefix(typ, "content/") && !strings.HasPrefix(typ, "content/file/") || typ == "ansible/collections"
	})
	return worlds.New(seed, options).State
}

func TestLiveManagerAndAPIPullTheSame(t *testing.T) {
	for seed, domains := range []bool{false, true} {
		t.Run(fmt.Sprint("domains=", domains), func(t *testing.T) { comparePulls(t, seed, domains) })
	}
}

func comparePulls(t *testing.T, seed int, domains bool) {
	world := worldOfEveryType(t, uint64(seed), worlds.Options{Domains: domains, Access: worlds.Direct})
	world.Policies = []rbac.Policy{{ViewsetName: "remotes/rpm/uln", CreationHooks: []byte("[]")}}
	// The API shows whether roles count only to a caller who has one on an object.
	world.Assignments = append(world.Assignments, rbac.Assignment{User: rbac.Admin, Role: "core.group_viewer", Object: "groups:" + world.Groups[0].Name})
	server, more := live.With(t, world), []string{"--tasks"}[:seed]
	shown, inside := pulled(t, adminFlags(server), more...), pulled(t, append(adminFlags(server), managerFlag(server)...), more...)
	if got, want := len(inside.Authorization.DirectPermissions), len(world.Authorization.DirectPermissions); got != want || want == 0 {
		t.Errorf("got %d direct permissions, want %d", got, want)
	}
	inside.Authorization.DirectPermissions, inside.Authorization.PermissionClass = nil, "" // The API hides these.
	for i := range inside.Users {
		inside.Users[i].LastLogin = ""
	}
	if diff := cmp.Diff(shown, inside); diff != "" || len(inside.Objects) < 50 {
		t.Errorf("with domains on=%t and %d objects (-API +manager):\n%s", domains, len(inside.Objects), diff)
	}
}

func TestLiveManagerBringsWhatTheAPIHides(t *testing.T) {
	server := live.With(t, creatorsSite())
	wantCreateAsOnServer(t, server, append(adminFlags(server), managerFlag(server)...), "carol")
	mustRun(t, "--base-url", server.URL, "--username", "bob", "--password", live.Password, "object", "list")

	const statements = `[{"action":"list","effect":"allow","principal":"*"}]`
	state := pulled(t, managerFlag(server,
		`PULP_AUTHENTICATION_BACKENDS=["django.contrib.auth.backends.RemoteUserBackend", "pulpcore.app.workload_identity.backend.WorkloadIdentityBackend"]`,
		`PULP_WORKLOAD_IDENTITY=@json {"rules": []}`,
		`PULP_REST_FRAMEWORK__DEFAULT_PERMISSION_CLASSES=["pulpcore.plugin.access_policy.AccessPolicyFromSettings"]`,
		`PULP_ACCESS_POLICIES=@json {"remotes/rpm/rpm": {"statements": `+statements+`}}`,
	))
	want := rbac.Authorization{
		NoRoleBackend: true, UnstoredIdentities: true, PermissionClass: rbac.PoliciesFromSettings,
		Policies:          []rbac.Policy{{ViewsetName: "remotes/rpm/rpm", Statements: []byte(statements)}},
		DirectPermissions: creatorsSite().Authorization.DirectPermissions,
	}
	if diff := cmp.Diff(want, state.Authorization); diff != "" {
		t.Error(diff)
	}
	for _, user := range state.Users {
		if (user.LastLogin != "") != (user.Username == "bob") {
			t.Errorf("only bob has started a session, and %s last did on %q", user.Username, user.LastLogin)
		}
	}
}
