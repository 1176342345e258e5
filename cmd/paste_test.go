package cmd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
)

// appWith returns an app whose settings are those of the global flags.
func appWith(t *testing.T, flags ...string) *frame.App {
	t.Helper()
	app := new(frame.App)
	app.TakeGlobals(flags)
	var err error
	if app.Settings, err = config.Load(app.Globals, func(string) string { return "" }); err != nil {
		t.Fatal(err)
	}
	return app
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
		app := appWith(t, strings.Fields(flags)...)
		if got := app.Pasteable("role", "list"); got != want {
			t.Errorf("%s:\n got %s\nwant %s", flags, got, want)
		}
	}
}

func TestTheCommandThatClearsAMarkNamesTheSite(t *testing.T) {
	file := filepath.Join(t.TempDir(), "site.json")
	if err := os.WriteFile(file, []byte(`{"format": 1, "access_policies": [{"viewset_name": "groups"}]}`), 0o600); err != nil {
		t.Fatal(err)
	}
	got := runInProcess("--state", file, "access-policy", "diff")
	if want := render.Shell(frame.Program, "access-policy", "reset", "--viewset-name", "groups", "--state", file); !strings.Contains(got.Stderr, want) {
		t.Errorf("want %s in:\n%s", want, got.Stderr)
	}
}
