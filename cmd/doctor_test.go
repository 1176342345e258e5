package cmd

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
)

func TestDoctorNamesOtherVersionsAndUnknownPlugins(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/status/") {
			w.WriteHeader(http.StatusUnauthorized)
		}
		fmt.Fprint(w, `{"versions": [{"component": "core", "version": "3.85.2"}, {"component": "jewel", "version": "1.0"}]}`)
	}))
	defer server.Close()
	got := runInProcess("--base-url", server.URL, "--username", "admin", "--password", "wrong", "doctor")
	for _, want := range []string{"Authentication failed", "core 3.85.2 (we know", "does not know jewel", "With --manager", "2 problems found; 2 things could not be checked"} {
		if got.Exit != frame.ExitNo || !strings.Contains(got.Stdout, want) {
			t.Errorf("want exit 3 and %q, got %+v", want, got)
		}
	}
	if got := runInProcess("doctor"); got.Exit != frame.ExitUsage || !strings.Contains(got.Stderr, "--base-url") {
		t.Errorf("with no server, got %+v", got)
	}
}
