//go:build live

package evaluator_test

import (
	"encoding/json"
	"slices"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// shrink takes out of a state all that a mismatch does not need.
func shrink(t *testing.T, state rbac.State, q rbac.Question) *rbac.State {
	t.Helper()
	stillShows := func() bool {
		read, err := statefile.Parse(encoded(t, &state))
		if err != nil {
			return false
		}
		if site, err := evaluator.New(read); err != nil {
			return false
		} else if _, err := site.Decide(q); err != nil {
			return false
		}
		trial := newTrial(t, &state)
		return trial.compare(q, trial.ask(q), trial.server.Try(q)).mismatch != ""
	}
	thin(&state.Policies, stillShows)
	thin(&state.Assignments, stillShows)
	state.Policies = slices.Clone(state.Policies)
	for i := range state.Policies {
		var statements []json.RawMessage
		if err := json.Unmarshal(state.Policies[i].Statements, &statements); err != nil {
			t.Fatal(err)
		}
		save := func() { state.Policies[i].Statements = asJSON(t, statements) }
		thin(&statements, func() bool { save(); return stillShows() })
		save()
	}
	state.Objects = slices.Clone(state.Objects)
	slices.Reverse(state.Objects) // Those that link to others go first.
	thin(&state.Objects, stillShows)
	thin(&state.Roles, stillShows)
	thin(&state.Users, stillShows)
	thin(&state.Groups, stillShows)
	return &state
}

// thin drops ever shorter runs of items, wherever the test passes without them.
func thin[T any](items *[]T, passes func() bool) {
	for size := len(*items); size > 0; size /= 2 {
		for at := 0; at < len(*items); {
			before := *items
			if *items = slices.Delete(slices.Clone(before), at, min(at+size, len(before))); !passes() {
				*items, at = before, at+size
			}
		}
	}
}
