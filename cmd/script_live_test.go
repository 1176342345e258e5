//go:build live

package cmd

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
)

// signedIn returns the variables that point the tool at a server, as admin.
func signedIn(server *live.Server) []string {
	return []string{"PULP_RBAC_BASE_URL=" + server.URL, "PULP_RBAC_USERNAME=admin", "PULP_RBAC_PASSWORD=" + live.Password}
}

// TestLiveScripts runs each script on a server that holds only its site, one at a time.
func TestLiveScripts(t *testing.T) {
	files, err := filepath.Glob(scriptsDir + "/both/*.txtar")
	if err != nil || len(files) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txtar"), func(t *testing.T) {
			server := live.With(t, siteOfScript(t, file))
			params := scriptParams("", true, func(env *testscript.Env) error {
				env.Vars = append(env.Vars, signedIn(server)...)
				return nil
			})
			params.Files, params.UpdateScripts = []string{file}, false
			testscript.Run(t, params)
		})
	}
}

// siteOfScript returns the state in a script's siteFile, or that of a fresh Pulp if it has none.
func siteOfScript(t *testing.T, script string) *rbac.State {
	archive, err := txtar.ParseFile(script)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range archive.Files {
		if file.Name == siteFile {
			state, err := statefile.Parse(file.Data)
			if err != nil {
				t.Fatal(err)
			}
			return state
		}
	}
	return &rbac.State{}
}
