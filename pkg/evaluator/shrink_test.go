//go:build live

package evaluator_test

import (
	"encoding/json"
	"slices"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// shrink takes out of the trial's state all that a mismatch does not need, or as much as it can in two minutes.
func (tr *trial) shrink(q rbac.Question, inFactsOnly bool) *rbac.State {
	t, state, deadline := tr.t, *tr.file.State(), time.Now().Add(2*time.Minute)
	stillShows := func() bool {
		if time.Now().After(deadline) {
			return false
		}
		read, err := statefile.Parse(encoded(t, &state))
		if err != nil {
			return false
		}
		smaller := &trial{t: t, server: tr.server, file: compile(t, read), remote: newClient(t, tr.server, &rbac.State{Authorization: read.Authorization})}
		ours, err := smaller.file.Answer(q)
		if err != nil {
			return false
		}
		tr.server.Build(read)
		if inFactsOnly {
			return smaller.compare(q, smaller.ask(q), tr.server.Try(q)).mismatch != ""
		}
		return !agrees(smaller.file, q, ours, tr.server.Try(q))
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
