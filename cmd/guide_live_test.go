//go:build live && unix

package cmd

import (
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
)

// TestLiveTheGuideDoesWhatItSays types the guide's commands, as written, at a terminal.
// It then asks "can" on both backends, and only after that the real server.
func TestLiveTheGuideDoesWhatItSays(t *testing.T) {
	const repository, remote = "repositories/rpm/rpm:el9", "remotes/rpm/rpm:upstream"
	state := &rbac.State{
		Format:  1,
		Users:   []rbac.User{{Username: "bob"}, {Username: "jack"}},
		Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}, {Type: "remotes/rpm/rpm", Name: "upstream"}},
	}
	server := live.With(t, state)
	file := filepath.Join(t.TempDir(), "site.json")
	if err := statefile.Write(t.Context(), file, state); err != nil {
		t.Fatal(err)
	}
	backends := map[string][]string{"server": signedIn(server), "state file": {"PULP_RBAC_STATE=" + file}}

	for name, env := range backends {
		script, err := filepath.Abs("../testdata/guide.sh")
		if err != nil {
			t.Fatal(err)
		}
		term := startProgramOnTerminal(t, env, "bash", "-e", script)
		for term.appears("(y/N)") {
			term.send("y\r")
			term.expect("\n")
		}
		if exit := term.wait(); exit != frame.ExitOK {
			t.Fatalf("on the %s, exit %d:\n%s", name, exit, term.text())
		}
	}

	sync := rbac.Question{Action: "sync", Type: "repositories/rpm/rpm", Object: repository, Params: rbac.Params{Remote: remote}}
	publish := rbac.Question{Action: "create", Type: "publications/rpm/rpm", Params: rbac.Params{Repository: repository}}
	list := rbac.Question{Action: "list", Type: "remotes/rpm/rpm"}
	for _, c := range []struct {
		words    string
		question rbac.Question
		status   int
	}{
		{"bob sync repo el9 --remote upstream", sync, http.StatusAccepted},
		{"jack publish repo el9", publish, http.StatusAccepted},
		{"jack sync repo el9 --remote upstream", sync, http.StatusForbidden},
		{"bob publish repo el9", publish, http.StatusForbidden},
		{"jack list remotes/rpm/rpm", list, http.StatusOK},
	} {
		words := strings.Fields(c.words)
		want := frame.ExitOK
		if c.status == http.StatusForbidden {
			want = frame.ExitNo
		}
		for _, env := range backends {
			wantExit(t, startOnTerminal(t, env, slices.Concat([]string{"can"}, words)...), want)
		}
		c.question.User = rbac.Caller(words[0])
		if got := server.Try(c.question); got.Status != c.status {
			t.Errorf("%s: the server answered %+v, want %d", c.words, got, c.status)
		}
	}
}
