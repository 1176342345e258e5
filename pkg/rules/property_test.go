package rules_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/testdata/worlds"
)

var seeds = flag.Uint64("seeds", 6, "how many random sites each property is checked on")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const password = "a secret of the CI account"

func optionsOfToday() rules.Options {
	return rules.Options{
		Caller: rbac.Admin,
		Today:  must(time.Parse(time.DateOnly, today)).Add(23 * time.Hour),
		Secret: func(string) (string, error) { return password, nil },
	}
}

// applied returns the planned changes, and the site as it was at the start and after each write.
func applied(t *testing.T, site *rbac.State, file *rules.File) ([]plan.Change, []*rbac.State) {
	t.Helper()
	return appliedWith(t, site, func(read *rbac.State) *rules.Proposal { return must(file.Propose(t.Context(), read, optionsOfToday())) })
}

func appliedWith(t *testing.T, site *rbac.State, propose func(*rbac.State) *rules.Proposal) ([]plan.Change, []*rbac.State) {
	t.Helper()
	states := []*rbac.State{site}
	b := must(local.InMemory(site, local.Options{Changed: func(s *rbac.State) { states = append(states, s) }}))
	proposal := propose(must(b.Snapshot(t.Context(), backend.SnapshotOptions{})))
	push := must(proposal.Push(t.Context()))
	if len(push.Impossible)+len(lint.Errors(proposal.Findings)) > 0 {
		t.Fatalf("the plan cannot be applied: %+v, %+v", push.Impossible, proposal.Findings)
	}
	outcome := push.Apply(t.Context(), b, func(int, int) {})
	if outcome.Err() != nil {
		t.Fatalf("the apply failed: %+v", outcome)
	}
	if text := must(json.Marshal([]any{proposal.Changes(), proposal.Wanted.Warnings, outcome.Done, last(states)})); bytes.Contains(text, []byte(password)) {
		t.Fatalf("the password is in %s", text)
	}
	return proposal.Changes(), states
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

func (d dice) file(t *testing.T, written testRules) *rules.File {
	t.Helper()
	return fileOf(t, must(json.Marshal(d.withEach(written))))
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
		file := d.file(t, written)
		planned, states := applied(t, site, file)
		sameFacts(t, "after the apply", expected(site, written), last(states))
		if !slices.Equal(before, facts(site)) {
			t.Error("the site's own state was edited in place")
		}
		notRenames := slices.DeleteFunc(planned, func(c plan.Change) bool { return c.OldName() != "" })
		if difference := cmp.Diff(notRenames, must(plan.Changes(renamed(site, written), last(states))), cmpopts.EquateEmpty()); difference != "" {
			t.Errorf("the plan is not what was done (-planned +done):\n%s", difference)
		}
		if planned, again := applied(t, last(states), file); len(again) > 1 || len(planned) > 0 {
			t.Errorf("a second apply made %d writes: %+v", len(again)-1, planned)
		}
	})
}

// What is the same before and after includes all that is unmanaged, since the oracle copies that.
func TestNothingUnmanagedChangesAtAnyWrite(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		written := d.rules(site)
		after := facts(expected(site, written))
		before := facts(renamed(site, written))
		lasting := slices.DeleteFunc(slices.Clone(before), func(fact string) bool { return !slices.Contains(after, fact) })
		_, states := applied(t, site, d.file(t, written))
		for i, state := range states {
			now := facts(renamed(state, written))
			for _, fact := range lasting {
				if !slices.Contains(now, fact) {
					t.Fatalf("write %d undid: %s", i, fact)
				}
			}
			for _, fact := range now {
				if strings.HasPrefix(fact, "assignment") && !slices.Contains(after, fact) && !slices.Contains(before, fact) {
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
			_, states := applied(t, site, d.file(t, earlier))
			site = last(states)
		}
		file := d.file(t, d.rules(site))
		_, states := applied(t, site, file)
		for i, cut := range states[1:] {
			_, rest := applied(t, cut, file)
			sameFacts(t, fmt.Sprint("cut off after write ", i+1), last(states), last(rest))
		}
	})
}

func TestOverTheLimitOnlyTheExpiredAccessGoes(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		written := d.rules(site)
		// The site is as yesterday's apply left it, so all that today's apply has to do is to end access.
		before := optionsOfToday()
		before.Today = before.Today.AddDate(0, 0, -1)
		file := d.file(t, written)
		_, states := appliedWith(t, site, func(read *rbac.State) *rules.Proposal { return must(file.Propose(t.Context(), read, before)) })
		site = last(states)
		written.MaxRemovals = new(0)
		file = d.file(t, written)
		if p := must(file.Propose(t.Context(), site, optionsOfToday())); p.RemovesTooMuch() {
			t.Fatalf("expired access was counted among %d removals: %+v", p.Removals(), p.Changes())
		}

		byHand := rbac.Assignment{User: "ci-red", Role: "rpm.viewer"}
		site.Assignments = append(slices.Clone(site.Assignments), byHand)
		_, states = appliedWith(t, site, func(read *rbac.State) *rules.Proposal {
			p := must(file.Propose(t.Context(), read, optionsOfToday()))
			if !p.RemovesTooMuch() || p.Removals() != 1 {
				t.Fatalf("got %d removals, want only the role that was given by hand", p.Removals())
			}
			return must(p.OnlyExpired(t.Context()))
		})
		want := expected(site, written)
		want.Assignments = append(want.Assignments, byHand)
		isUnusedRole := func(fact string) bool { return strings.HasPrefix(fact, "unused role") }
		if difference := cmp.Diff(slices.DeleteFunc(facts(want), isUnusedRole), slices.DeleteFunc(facts(last(states)), isUnusedRole)); difference != "" {
			t.Errorf("-want +got:\n%s", difference)
		}
	})
}

func TestThePlanOfInitIsEmpty(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		_, states := applied(t, site, d.file(t, d.rules(site)))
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
