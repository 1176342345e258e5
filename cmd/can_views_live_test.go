//go:build live

package cmd

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
)

func TestLiveCanFollowsTheRegistryAndTheViews(t *testing.T) {
	state, err := statefile.Parse([]byte(viewsSite))
	if err != nil {
		t.Fatal(err)
	}
	server, pulled := live.With(t, state), filepath.Join(t.TempDir(), "pulled.json")
	signIn := []string{"--base-url", server.URL, "--username", rbac.Admin, "--password", live.Password}
	mustRun(t, append(signIn, "state", "pull", pulled)...)
	// The lab server has token auth off over HTTP, and the rig turns it on for its own requests.
	checkViewCases(t, signIn, "--token-auth")
	checkViewCases(t, []string{"--state", pulled}, "--token-auth")
	for _, c := range viewCases() {
		var answer struct{ Question rbac.Question }
		got := runInProcess(slices.Concat([]string{"--state", pulled, "--format", "json", "can"}, strings.Fields(c.question))...)
		if err := json.Unmarshal([]byte(got.Stdout), &answer); err != nil {
			t.Fatalf("can %s: %v: %+v", c.question, err, got)
		}
		if outcome := server.Try(answer.Question); outcome.Allowed() != (c.exit == frame.ExitOK) {
			t.Errorf("can %s: the server answers %d to %s", c.question, outcome.Status, outcome.Request)
		}
	}
}
