package cmd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/prompt"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// appWith returns an app whose settings are those of the global flags, and its stderr.
func appWith(t *testing.T, flags ...string) (*App, *strings.Builder) {
	t.Helper()
	var stderr strings.Builder
	app := &App{Err: render.NewStream(&stderr, nil), globals: globalFlags()}
	err := app.globals.Parse(flags)
	if err == nil {
		app.settings, err = config.Load(app.globals, func(string) string { return "" })
	}
	if err != nil {
		t.Fatal(err)
	}
	return app, &stderr
}

func TestACommandToPasteReachesTheSameSiteWithNoSecret(t *testing.T) {
	for flags, want := range map[string]string{
		"": "pulp-rbac role list",
		"--token-url https://sso.test/ci@corp.test/token": "pulp-rbac --token-url https://sso.test/ci@corp.test/token role list",
		"--state site.json":                                             "pulp-rbac role list --state site.json",
		"--base-url https://bob:s3cret@pulp.test":                       "pulp-rbac --base-url https://pulp.test --username bob role list",
		"--base-url https://pulp.test --username bob --password s3cret": "pulp-rbac --base-url https://pulp.test --username bob role list",
		"--client-id ci --client-secret s3cret --token-url https://ci:s3cret@sso.test/token --no-verify-ssl": "pulp-rbac " +
			"--client-id ci --token-url https://sso.test/token --no-verify-ssl role list",
	} {
		app, _ := appWith(t, strings.Fields(flags)...)
		if got := app.pasteable("role", "list"); got != want {
			t.Errorf("%s:\n got %s\nwant %s", flags, got, want)
		}
	}
}

// refuser answers no, and keeps the question.
type refuser struct {
	prompt.Prompter
	asked string
}

func (r *refuser) Confirm(question string) (bool, error) {
	r.asked = question
	return false, nil
}

func TestAPushNamesItsServerWithoutThePassword(t *testing.T) {
	server, file := local.Fresh(), local.Fresh()
	server.Users = []rbac.User{{Username: "bob", ID: 2}}
	file.Users = []rbac.User{{Username: "carol", ID: 2}}
	planned, err := plan.NewPush(t.Context(), server, file, plan.PushOptions{})
	if err != nil {
		t.Fatal(err)
	}
	refusing, err := local.InMemory(server, local.Options{Caller: "bob"})
	if err != nil {
		t.Fatal(err)
	}
	app, stderr := appWith(t, "--base-url", "https://admin:s3cret@staging.test")
	person := &refuser{}
	app.Prompter = person
	p := push{App: app}

	if err := p.agree(planned); err == nil || person.asked != "Apply 1 change to https://staging.test?" {
		t.Errorf("asked %q, and got %v", person.asked, err)
	}
	err = p.apply(t.Context(), refusing, planned, "backup.json").Err()
	if want := "pulp-rbac --base-url https://staging.test --username admin state push --prune backup.json\n"; err == nil || !strings.HasSuffix(stderr.String(), want) {
		t.Errorf("got %v, and the way back is not %s%s", err, want, stderr)
	}
}

func TestTheCommandThatClearsAMarkNamesTheSite(t *testing.T) {
	file := filepath.Join(t.TempDir(), "site.json")
	if err := os.WriteFile(file, []byte(`{"format": 1, "access_policies": [{"viewset_name": "groups"}]}`), 0o600); err != nil {
		t.Fatal(err)
	}
	got := runInProcess("--state", file, "access-policy", "diff")
	if want := render.Shell(program, "access-policy", "reset", "--viewset-name", "groups", "--state", file); !strings.Contains(got.Stderr, want) {
		t.Errorf("want %s in:\n%s", want, got.Stderr)
	}
}
