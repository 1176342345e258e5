//go:build live

package cmd

import (
	"encoding/json"
	"net/http"
	"path/filepath"
	"slices"
	"testing"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

func TestLiveAPathIsReadAsTheSitesSettingsRouteIt(t *testing.T) {
	usual := live.With(t, &rbac.State{
		Domains: []string{rbac.DefaultDomain, "east"},
		Users:   []rbac.User{{Username: "bob"}},
		Objects: []rbac.Object{
			{Type: "repositories/python/python", Name: "wheels", Domain: "east"},
			{Type: "distributions/python/pypi", Name: "wheels", BasePath: "team/wheels", Domain: "east", Repository: "east@repositories/python/python:wheels"},
		},
	})
	moved := usual.WithSettings("PULP_ENABLE_V4_API=true", "PULP_PYPI_PATH_PREFIX=/python/", "PULP_CONTENT_PATH_PREFIX=/files/")
	file := filepath.Join(t.TempDir(), "site.json")
	mustRun(t, append(adminFlags(moved), "state", "pull", file)...)
	for server, sites := range map[*live.Server][][]string{usual: {adminFlags(usual)}, moved: {adminFlags(moved), {"--state", file}}} {
		for _, path := range []string{
			"/pulp/api/v3/", "/pulp/api/v3/tasks/", "/pulp/api/v3/status/", "/pulp/west/api/v3/status/", "/pulp/east/api/v3/tasks/",
			"/pulp/api/v4/status/", "/pulp/api/v4/tasks/", "/pulp/east/api/v4/tasks/", "/pulp/east/api/v4/users/",
			"/pulp/api/v3/pulp_ansible/tags/", "/pulp/east/api/v3/pulp_ansible/tags/",
			"/pypi/east/team/wheels/simple/", "/pypi/team/wheels/simple/",
		} {
			wantStatus(t, sites, path, server.Request("bob", http.MethodGet, path, "").Status)
		}
		if server == moved {
			const index = "/python/east/team/wheels/simple/"
			wantStatus(t, sites, index, server.Request("bob", http.MethodGet, index, "").Status)
			wantStatus(t, sites, "/files/east/team/wheels/", http.StatusOK) // No content app runs with these settings.
		}
	}
}

func wantStatus(t *testing.T, sites [][]string, path string, want int) {
	t.Helper()
	for _, site := range sites {
		got := runInProcess(slices.Concat(site, []string{"can", "bob", "GET", path, "--json"})...)
		var v answers.Verdict
		if err := json.Unmarshal([]byte(got.Stdout), &v); err != nil || v.Allowed() != (want == http.StatusOK) || !v.Allowed() && v.Status != want {
			t.Errorf("%s: Pulp answers %d for %s, and we say %+v %s", site[:2], want, path, v.Decision, got.Stderr)
		}
	}
}
