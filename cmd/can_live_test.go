//go:build live

package cmd

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// pastedFix returns the commands under a heading of can's text.
func pastedFix(text, heading string) string {
	_, after, _ := strings.Cut(text, heading+"\n")
	var script strings.Builder
	for line := range strings.Lines(after) {
		if !strings.HasPrefix(line, "  ") {
			break
		}
		script.WriteString(line)
	}
	return script.String()
}

func TestLivePrintedFixesWorkWhenPastedIntoAShell(t *testing.T) {
	const (
		user       = "é+b@o.b"
		repository = "it's $(touch pwned) `touch pwned` \"el9\" a/b&c?d; *"
		remote     = "-up stream\x1b[31m!\\"
		role       = "sync #1 $HOME 'only'"
		repoRef    = "east@repositories/rpm/rpm:" + repository
		remoteRef  = "east@remotes/rpm/rpm:" + remote
		existing   = "To allow it:"
		custom     = "To give only what is needed, instead:"
	)
	state := &rbac.State{
		Format: 1, Domains: []string{rbac.DefaultDomain, "east"},
		Users: []rbac.User{{Username: user}},
		Roles: []rbac.Role{{Name: role, Permissions: []string{"rpm.sync_rpmrepository"}}},
		Objects: []rbac.Object{
			{Type: "repositories/rpm/rpm", Name: repository, Domain: "east"},
			{Type: "remotes/rpm/rpm", Name: remote, Domain: "east"},
		},
	}
	server := live.With(t, state)
	for _, c := range []struct {
		args     []string
		heading  string
		commands int
		question rbac.Question
	}{
		{[]string{"sync", repoRef, "--remote", remoteRef}, existing, 3,
			rbac.Question{Action: "sync", Type: "repositories/rpm/rpm", Object: repoRef, Params: rbac.Params{Remote: remoteRef}}},
		{[]string{"publish", repoRef}, existing, 2,
			rbac.Question{Action: "create", Type: "publications/rpm/rpm", Params: rbac.Params{Repository: repoRef}}},
		{[]string{"edit", repoRef}, custom, 2,
			rbac.Question{Action: "partial_update", Type: "repositories/rpm/rpm", Object: repoRef}},
		{[]string{"create", "group"}, existing, 1, rbac.Question{Action: "create", Type: "groups"}},
	} {
		server.Build(state)
		c.question.User = user
		if outcome := server.Try(c.question); outcome.Allowed() {
			t.Fatalf("%v is allowed before the fix", c.args)
		}
		folder := t.TempDir()
		run := func(name string, args ...string) (string, error) {
			cmd := exec.Command(name, args...)
			cmd.Dir, cmd.Env = folder, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + folder, "PULP_RBAC_PASSWORD=" + live.Password}
			output, err := cmd.CombinedOutput()
			return string(output), err
		}
		text, _ := run(frame.Program, append([]string{"--base-url", server.URL, "--username", rbac.Admin, "can", user}, c.args...)...)
		script := pastedFix(text, c.heading)
		if strings.Count(script, "\n") != c.commands || strings.Contains(text, "\x1b") {
			t.Fatalf("%v: want %d commands and no escape code in:\n%s", c.args, c.commands, text)
		}
		if output, err := run("bash", "-ec", script); err != nil {
			t.Fatalf("pasting\n%s%v: %s", script, err, output)
		}
		if _, err := os.Stat(filepath.Join(folder, "pwned")); err == nil {
			t.Errorf("a name was run as a command:\n%s", script)
		}
		if outcome := server.Try(c.question); !outcome.Allowed() {
			t.Errorf("after\n%sthe server still answers %d: %s", script, outcome.Status, outcome.Body)
		}
	}
}

func TestLiveAuditsReachContentThatASnapshotLeavesOut(t *testing.T) {
	const el9, packages = "repositories/rpm/rpm:el9", "content/rpm/packages"
	state := &rbac.State{
		Format: 1, Users: []rbac.User{{Username: "bob"}, {Username: "jack"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{{User: "bob", Role: "rpm.rpmrepository_viewer", Object: el9}},
	}
	for i := range 210 {
		state.Objects = append(state.Objects, rbac.Object{Type: packages, Name: "p" + strconv.Itoa(i), Repositories: []string{el9}})
	}
	server := live.With(t, state)
	run := func(args ...string) string {
		output, _ := exec.Command(frame.Program, append([]string{"--base-url", server.URL, "--username", rbac.Admin, "--password", live.Password}, args...)...).CombinedOutput()
		return string(output)
	}
	if got := run("who-can", "view", server.Href(packages+":p7")); !strings.Contains(got, "2 users may view") || !strings.Contains(got, "  bob ") {
		t.Errorf("want admin and bob:\n%s", got)
	}
	if got := run("matrix", "content"); !strings.Contains(got, "Not every object of these types was read") {
		t.Errorf("a partial matrix is not marked:\n%s", got)
	}
}
