//go:build live

package cmd

import (
	"encoding/json"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// wantDiagnosis runs doctor, and wants exactly those checks to find a problem, and those to be left unchecked.
func wantDiagnosis(t *testing.T, flags, problems, unchecked []string) {
	t.Helper()
	got := runInProcess(slices.Concat(flags, []string{"doctor", "--format", "json"})...)
	var report struct {
		Sound  bool
		Checks []struct{ Name, Status string }
	}
	if err := json.Unmarshal([]byte(got.Stdout), &report); err != nil {
		t.Fatalf("%+v: %v", got, err)
	}
	names := map[string][]string{}
	for _, check := range report.Checks {
		names[check.Status] = append(names[check.Status], check.Name)
	}
	exit := frame.ExitOK
	if len(problems) > 0 {
		exit = frame.ExitNo
	}
	if got.Exit != exit || report.Sound != (exit == frame.ExitOK) || !slices.Equal(names["problem"], problems) || !slices.Equal(names["unchecked"], unchecked) {
		t.Errorf("want the problems %q and the unchecked %q, got %+v", problems, unchecked, got)
	}
}

func TestLiveDoctorFindsEachProblemAndNoOther(t *testing.T) {
	state := creatorsSite()
	state.Policies = []rbac.Policy{{ViewsetName: "remotes/rpm/uln", Statements: []byte(`[{"action": "list", "principal": "*", "effect": "allow"}]`)}}
	server := live.With(t, state)
	wantDiagnosis(t, adminFlags(server), nil, []string{"settings"})
	wantDiagnosis(t, append(adminFlags(server), managerFlag(server)...), nil, nil)
	wantDiagnosis(t, append(adminFlags(server), "--manager", "false"), []string{"manager"}, []string{"the rest"})
	wantDiagnosis(t, []string{"--base-url", server.URL, "--username", "bob", "--password", live.Password}, []string{"caller"}, []string{"the rest"})

	// The server heeds the edit, so this declaration is wrong.
	wrong := filepath.Join(t.TempDir(), "settings.json")
	if err := os.WriteFile(wrong, []byte(`{"format": 2, "authorization": {"permission_class": "`+rbac.PoliciesFromCode+`"}}`), 0o600); err != nil {
		t.Fatal(err)
	}
	wantDiagnosis(t, append(adminFlags(server), "--settings-from", wrong), []string{"verdicts"}, nil)
}

func TestLiveDoctorSaysWhatItCouldNotCheck(t *testing.T) {
	server := live.StartWithDomains(t)
	target, err := url.Parse(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	secure := httptest.NewTLSServer(httputil.NewSingleHostReverseProxy(target))
	defer secure.Close()
	flags := []string{"--base-url", secure.URL, "--username", rbac.Admin, "--password", live.Password}
	wantDiagnosis(t, flags, []string{"connection"}, []string{"the rest"})
	wantDiagnosis(t, append(flags, "--no-verify-ssl"), []string{"tls"}, []string{"roles", "settings"})
}
