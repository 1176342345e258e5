//go:build live

package cmd

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

func TestLiveSuggestedRolesAllowTheirJobsAndNoMore(t *testing.T) {
	const (
		repositories  = "repositories/rpm/rpm"
		distributions = "distributions/rpm/rpm"
		own, other    = repositories + ":REPOSITORY", repositories + ":other"
		guard, second = rbac.TypeRBACGuards + ":GUARD", rbac.TypeRBACGuards + ":other"
	)
	state := &rbac.State{
		Format: 1, Users: []rbac.User{{Username: "USER"}},
		Objects: []rbac.Object{
			{Type: repositories, Name: "REPOSITORY"},
			{Type: repositories, Name: "other"},
			{Type: rbac.TypeRBACGuards, Name: "GUARD"},
			{Type: rbac.TypeRBACGuards, Name: "other"},
			{Type: distributions, Name: "own", ContentGuard: guard},
			{Type: distributions, Name: "other", ContentGuard: second},
		},
	}
	on := func(action, typ, object string) rbac.Question {
		return rbac.Question{User: "USER", Action: action, Type: typ, Object: object}
	}
	from := func(typ, repository string) rbac.Question {
		return rbac.Question{User: "USER", Action: "create", Type: typ, Params: rbac.Params{Repository: repository}}
	}
	server := live.Start(t)
	for _, c := range []struct {
		jobs             string
		allowed, refused []rbac.Question
	}{
		{
			"delete version",
			[]rbac.Question{on("destroy", repositories+"/versions", own)},
			[]rbac.Question{on("destroy", repositories, own), on("destroy", repositories+"/versions", other)},
		},
		{
			"download distribution",
			[]rbac.Question{on("download", distributions, distributions+":own")},
			[]rbac.Question{on("download", distributions, distributions+":other"), on("retrieve", distributions, distributions+":own")},
		},
		{
			"upload publish",
			[]rbac.Question{from("content/rpm/packages", own), from("publications/rpm/rpm", own)},
			[]rbac.Question{from("content/rpm/packages", other), from("publications/rpm/rpm", other)},
		},
	} {
		server.Build(state)
		run := func(script string) []byte {
			cmd := exec.Command("bash", "-ec", script)
			cmd.Env, cmd.Stderr = append(signedIn(server), "PATH="+os.Getenv("PATH"), "HOME="+t.TempDir()), os.Stderr
			output, err := cmd.Output()
			if err != nil {
				t.Fatalf("%s: %v", script, err)
			}
			return output
		}
		var found answers.Suggestion
		if err := json.Unmarshal(run(frame.Program+" role suggest --format json "+c.jobs), &found); err != nil {
			t.Fatal(err)
		}
		for _, role := range found.Roles {
			run(strings.Join(role.Commands, "\n"))
		}
		for want, questions := range map[bool][]rbac.Question{true: c.allowed, false: c.refused} {
			for _, q := range questions {
				if got := server.Try(q); got.Allowed() != want {
					t.Errorf("with the roles for %q, %s is %d", c.jobs, got.Request, got.Status)
				}
			}
		}
	}
}
