package reconcile

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/prompt"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
)

const rpmRepo = "repositories/rpm/rpm"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fileOf(t *testing.T, text []byte) *rules.File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rules.yaml")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	file, err := rules.ReadFile(path)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return file
}

// newRun is "rules apply --yes", with the backup taken as saved.
func newRun(file *rules.File, site backend.Backend) *applyRun {
	app := &frame.App{Out: render.NewStream(io.Discard, nil), Err: render.NewStream(io.Discard, nil)}
	app.TakeGlobals([]string{"--state", "site.json"})
	app.Settings = must(config.Load(app.Globals, func(string) string { return "" }))
	return &applyRun{app: app, options: writes.PushOptions{Yes: true}, request: request{file: file}, site: site, backup: "saved", last: &plan.Outcome{}}
}

// busySite lets someone else act just after the site has been read for the first time.
type busySite struct {
	backend.Backend
	meanwhile func()
}

func (b *busySite) Snapshot(ctx context.Context, options backend.SnapshotOptions) (*rbac.State, error) {
	state, err := b.Backend.Snapshot(ctx, options)
	if act := b.meanwhile; act != nil {
		b.meanwhile = nil
		act()
	}
	return state, err
}

const teamRules = `{"format": 1, "users": {"ann": {}}, "groups": {"red": {"members": ["ann"]}},
	"grants": [{"group": "red", "role": "rpm.rpmrepository_viewer", "where": "repo:red-*"}]}`

func busyRun(t *testing.T, meanwhile func(backend.Backend)) (*applyRun, func() []string) {
	site := must(local.InMemory(&rbac.State{Format: 1, Objects: []rbac.Object{{Type: rpmRepo, Name: "red-a"}, {Type: rpmRepo, Name: "red-b"}}}, local.Options{}))
	return newRun(fileOf(t, []byte(teamRules)), &busySite{site, func() { meanwhile(site) }}), func() (granted []string) {
		state := must(site.Snapshot(t.Context(), backend.SnapshotOptions{}))
		for _, a := range state.Assignments {
			if a.Group == "red" && slices.Contains(state.Users[0].Groups, "red") {
				granted = append(granted, strings.TrimPrefix(a.Object, rpmRepo+":"))
			}
		}
		return granted
	}
}

func TestOthersWorkDuringAnApplyIsNoError(t *testing.T) {
	r, granted := busyRun(t, func(site backend.Backend) {
		must(site.Users().Create(t.Context(), backend.UserChange{Username: new("ann")}))
		must(0, site.Objects().Remove(t.Context(), rpmRepo+":red-a"))
	})
	if err := r.run(t.Context()); err != nil || r.result().Exit != frame.ExitOK || !slices.Equal(granted(), []string{"red-b"}) {
		t.Errorf("got %v and %+v, with grants on %v", err, r.last, granted())
	}
}

func TestAnApplyEndsWellOnASiteThatNeverStopsChanging(t *testing.T) {
	var replace func(backend.Backend)
	var r *applyRun
	readings := 0
	// After each reading, the repository that it found new is gone, and there is another.
	replace = func(site backend.Backend) {
		must(0, site.Objects().Remove(t.Context(), rpmRepo+":red-a"+strings.Repeat("a", readings)))
		readings++
		must(site.Objects().Add(t.Context(), rbac.Object{Type: rpmRepo, Name: "red-a" + strings.Repeat("a", readings)}))
		r.site.(*busySite).meanwhile = func() { replace(site) }
	}
	r, granted := busyRun(t, replace)
	if err := r.run(t.Context()); err != nil || r.result().Exit != frame.ExitOK || readings != maxRounds+1 || !slices.Equal(granted(), []string{"red-b"}) {
		t.Errorf("got %v and %+v after %d readings, with grants on %v", err, r.last, readings, granted())
	}
}

// agreeing says yes, and keeps the questions.
type agreeing struct {
	prompt.Prompter
	asked []string
}

func (a *agreeing) Confirm(question string) (bool, error) {
	a.asked = append(a.asked, question)
	return true, nil
}

func TestAPlanThatChangesBeforeTheYesIsAskedAboutAgain(t *testing.T) {
	r, granted := busyRun(t, func(site backend.Backend) {
		must(site.Objects().Add(t.Context(), rbac.Object{Type: rpmRepo, Name: "red-c"}))
	})
	person := &agreeing{}
	r.options.Yes, r.app.Prompter = false, person
	err := r.run(t.Context())
	if want := []string{"Apply 6 changes to site.json?", "Apply 7 changes to site.json?"}; err != nil || !slices.Equal(person.asked, want) || len(granted()) != 3 {
		t.Errorf("got %v after %q, with grants on %v", err, person.asked, granted())
	}
}
