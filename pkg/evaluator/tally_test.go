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
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// tally counts a differential run, and keeps the server's answers in the form of testdata/verdicts.
type tally struct {
	t                             *testing.T
	catalog                       *catalog.Catalog
	requests, unknown, mismatches int
	statuses                      map[int]int
	// asked has each "TYPE ACTION", and whether the server ever allowed it.
	asked    map[string]bool
	recorded []recordedWorld
}

func newTally(t *testing.T) *tally {
	return &tally{t: t, catalog: catalog.Fresh(), statuses: map[int]int{}, asked: map[string]bool{}}
}

func (y *tally) add(seed int, state *rbac.State, q rbac.Question, outcome live.Outcome, answer evaluator.Answer) {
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
	if name := "seed-" + strconv.Itoa(seed); len(y.recorded) == 0 || y.recorded[len(y.recorded)-1].Name != name {
		y.recorded = append(y.recorded, recordedWorld{Name: name, State: *state})
	}
	record := recordedQuestion{Question: q, Status: outcome.Status}
	if answer.Visible != nil {
		record.Visible = outcome.Visible
	}
	if q.Action == "create" && q.Object == "" && outcome.Status == http.StatusCreated {
		record.Gains = outcome.GainsOn(y.catalog.Endpoint(q.Type).Model)
	}
	world := &y.recorded[len(y.recorded)-1]
	world.Questions = append(world.Questions, record)
}

func (y *tally) report(endpoints []string) {
	fresh, err := evaluator.New(&rbac.State{})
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
	y.t.Logf("%d requests, %d mismatches, %d cannot tell; %d actions asked, %d of them never allowed, %d never asked",
		y.requests, y.mismatches, y.unknown, len(y.asked), len(neverAllowed), len(neverAsked))
	for _, status := range slices.Sorted(maps.Keys(y.statuses)) {
		y.t.Logf("%d: %d (%.1f%%)", status, y.statuses[status], 100*float64(y.statuses[status])/float64(y.requests))
	}
	if len(neverAsked) < len(y.asked) {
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
	for _, world := range y.recorded {
		if _, err = packed.Write(append(asJSON(y.t, world), '\n')); err != nil {
			break
		}
	}
	return errors.Join(err, packed.Close(), file.Close())
}
