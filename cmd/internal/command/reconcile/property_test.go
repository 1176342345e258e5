package reconcile

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/prompt"
	"pulp-rbac/cmd/internal/cli/push"
	"pulp-rbac/cmd/internal/rules"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

var seeds = flag.Uint64("seeds", 6, "how many random sites each property is checked on")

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
	return &applyRun{app: app, options: push.Options{Yes: true}, request: request{file: file}, site: site, backup: "saved", last: &plan.Outcome{}}
}

// applied returns the run, and the site as it was at the start and after each write.
func applied(t *testing.T, site *rbac.State, file *rules.File) (*applyRun, []*rbac.State) {
	t.Helper()
	states := []*rbac.State{site}
	r := newRun(file, must(local.InMemory(site, local.Options{Changed: func(s *rbac.State) { states = append(states, s) }})))
	if err := r.run(t.Context()); err != nil || r.last.Err() != nil {
		t.Fatalf("the apply failed: %v, %+v", err, r.last)
	}
	return r, states
}

func last(states []*rbac.State) *rbac.State { return states[len(states)-1] }

func forEachSeed(t *testing.T, count uint64, check func(t *testing.T, d dice)) {
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			check(t, dice{rand.New(rand.NewPCG(seed, 13))})
		})
	}
}

func sameFacts(t *testing.T, what string, want, got *rbac.State) {
	t.Helper()
	if difference := cmp.Diff(facts(want), facts(got)); difference != "" {
		t.Fatalf("%s (-want +got):\n%s", what, difference)
	}
}

func TestAnApplyGivesWhatTheFileSaysAndASecondWritesNothing(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		written, before := d.rules(site), facts(site)
		file := fileOf(t, must(json.Marshal(written)))
		r, states := applied(t, site, file)
		sameFacts(t, "after the apply", expected(site, written), last(states))
		if !slices.Equal(before, facts(site)) {
			t.Error("the site's own state was edited in place")
		}
		if difference := cmp.Diff(r.shown.changes(), must(plan.Changes(site, last(states)))); difference != "" {
			t.Errorf("the plan is not what was done (-planned +done):\n%s", difference)
		}
		if r, again := applied(t, last(states), file); len(again) > 1 || len(r.shown.changes()) > 0 {
			t.Errorf("a second apply made %d writes: %+v", len(again)-1, r.shown.changes())
		}
	})
}

// What is the same before and after includes all that is unmanaged, since the oracle copies that.
func TestNothingUnmanagedChangesAtAnyWrite(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		written := d.rules(site)
		after := facts(expected(site, written))
		lasting := slices.DeleteFunc(facts(site), func(fact string) bool { return !slices.Contains(after, fact) })
		_, states := applied(t, site, fileOf(t, must(json.Marshal(written))))
		for i, state := range states {
			now := facts(state)
			for _, fact := range lasting {
				if !slices.Contains(now, fact) {
					t.Fatalf("write %d undid: %s", i, fact)
				}
			}
			for _, fact := range now {
				if strings.HasPrefix(fact, "assignment") && !slices.Contains(after, fact) && !slices.Contains(facts(site), fact) {
					t.Fatalf("write %d made: %s", i, fact)
				}
			}
		}
	})
}

func TestAnApplyCutOffAtAnyWriteEndsRightAfterOneMoreRun(t *testing.T) {
	forEachSeed(t, *seeds/3, func(t *testing.T, d dice) {
		site := d.site()
		// Every other site has had other rules, so that there are derived roles to take back.
		if d.half() {
			earlier := d.rules(site)
			earlier.Policies, earlier.Guards, earlier.Manages["roles"] = nil, nil, []string{}
			_, states := applied(t, site, fileOf(t, must(json.Marshal(earlier))))
			site = last(states)
		}
		file := fileOf(t, must(json.Marshal(d.rules(site))))
		_, states := applied(t, site, file)
		for i, cut := range states[1:] {
			_, rest := applied(t, cut, file)
			sameFacts(t, fmt.Sprint("cut off after write ", i+1), last(states), last(rest))
		}
	})
}

func TestThePlanOfInitIsEmpty(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		_, states := applied(t, site, fileOf(t, must(json.Marshal(d.rules(site)))))
		world := worlds.New(d.Uint64(), worlds.Options{Domains: d.half(), Policies: worlds.Faulty}).State.WithoutTasks()
		for _, site := range []*rbac.State{site, last(states), world, withOddNames(d, site)} {
			text, err := rules.Describe(t.Context(), site)
			if err != nil {
				t.Fatalf("%v\n%s", err, text)
			}
			if _, states := applied(t, site, fileOf(t, text)); len(states) > 1 {
				t.Fatalf("the rules of the site made %d writes:\n%s", len(states)-1, text)
			}
		}
	})
}

func withOddNames(d dice, site *rbac.State) *rbac.State {
	odd := func() string {
		return string(must(json.Marshal(d.one("a*", "a?", `a\`, "{team}", "a:b", "a@b", "null", "<<", "é ü", "`#'", "1.10", "a\n", "a"))))
	}
	var pairs []string
	for i, name := range []string{"red", "blue", "staff", "other", "shared"} {
		pairs = append(pairs, name, strings.Trim(odd(), `"`)+strings.Repeat("x", i))
	}
	renamed := new(rbac.State)
	if err := json.Unmarshal([]byte(strings.NewReplacer(pairs...).Replace(string(must(json.Marshal(site))))), renamed); err != nil {
		panic(err)
	}
	return renamed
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
