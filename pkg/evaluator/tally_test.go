//go:build live

package evaluator_test

import (
	"compress/gzip"
	"errors"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// tally counts a differential run, and keeps the server's answers in the form of testdata/verdicts.
type tally struct {
	t          *testing.T
	catalog    *catalog.Catalog
	mismatches atomic.Int32

	mutex                     sync.Mutex
	requests, unknown, unread int
	statuses                  map[int]int
	// asked has each "TYPE ACTION", and whether the server ever allowed it.
	asked    map[string]bool
	recorded map[int]*recordedWorld
}

func newTally(t *testing.T, shipped *catalog.Catalog) *tally {
	return &tally{t: t, catalog: shipped, statuses: map[int]int{}, asked: map[string]bool{}, recorded: map[int]*recordedWorld{}}
}

func (y *tally) add(seed int, state *rbac.State, q rbac.Question, outcome live.Outcome, found finding) {
	y.mutex.Lock()
	defer y.mutex.Unlock()
	answer := found.fromFile
	y.requests++
	if outcome.Allowed() {
		y.statuses[http.StatusOK]++
	} else {
		y.statuses[outcome.Status]++
	}
	y.asked[q.Type+" "+q.Action] = y.asked[q.Type+" "+q.Action] || outcome.Allowed()
	if answer.Verdict == rbac.Unknown {
		y.unknown++
		y.t.Logf("seed %d: cannot tell %s %s (%d): %s", seed, q.Type, q.Action, outcome.Status, answer.Reason)
		return
	}
	if found.fromFacts.Verdict == rbac.Unknown {
		y.unread++
		y.t.Logf("seed %d: cannot tell %s %s from the server's facts: %s", seed, q.Type, q.Action, found.fromFacts.Reason)
	}
	if y.recorded[seed] == nil {
		y.recorded[seed] = &recordedWorld{Name: "seed-" + strconv.Itoa(seed), State: *state}
	}
	record := recordedQuestion{Question: q, Status: outcome.Status}
	if answer.Visible != nil {
		record.Visible = outcome.Visible
	}
	if q.Action == "create" && q.Object == "" && outcome.Status == http.StatusCreated {
		record.Gains = outcome.GainsOn(y.catalog.Endpoint(q.Type).Model)
	}
	y.recorded[seed].Questions = append(y.recorded[seed].Questions, record)
}

func (y *tally) report(endpoints []string) {
	fresh, err := evaluator.New(&rbac.State{Catalog: y.catalog.ID(), Plugins: y.catalog.Installed()})
	if err != nil {
		y.t.Fatal(err)
	}
	var neverAsked, neverAllowed []string
	for _, name := range endpoints {
		for _, action := range fresh.Actions(name) {
			if allowed, asked := y.asked[name+" "+action.Name]; !asked {
				neverAsked = append(neverAsked, name+" "+action.Name)
			} else if !allowed {
				neverAllowed = append(neverAllowed, name+" "+action.Name)
			}
		}
	}
	y.t.Logf("%d requests, %d mismatches, %d cannot tell and %d more on the server; %d actions asked, %d of them never allowed, %d never asked",
		y.requests, y.mismatches.Load(), y.unknown, y.unread, len(y.asked), len(neverAllowed), len(neverAsked))
	for _, status := range slices.Sorted(maps.Keys(y.statuses)) {
		y.t.Logf("%d: %d (%.1f%%)", status, y.statuses[status], 100*float64(y.statuses[status])/float64(y.requests))
	}
	if len(endpoints) > 0 && len(neverAsked) < len(y.asked) {
		y.t.Logf("never asked: %s\nnever allowed: %s", strings.Join(neverAsked, ", "), strings.Join(neverAllowed, ", "))
	}
	if path := os.Getenv("PULP_RBAC_DIFF_RECORD"); path != "" {
		if err := y.save(path); err != nil {
			y.t.Error(err)
		}
	}
}

func (y *tally) save(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	packed := gzip.NewWriter(file)
	for _, seed := range slices.Sorted(maps.Keys(y.recorded)) {
		if _, err = packed.Write(append(asJSON(y.t, y.recorded[seed]), '\n')); err != nil {
			break
		}
	}
	return errors.Join(err, packed.Close(), file.Close())
}
