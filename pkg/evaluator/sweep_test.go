//go:build live

package evaluator_test

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// A random caller is mostly refused before a view runs, so here admin takes every view to its end.
func TestLiveEveryActionAgreesForAdmin(t *testing.T) {
	shipped := compile(t, labState(t)).Catalog()
	world := worlds.New(1, worlds.Options{Domains: true, Endpoints: shipped.EndpointNames(), Catalog: shipped})
	trial := newTrial(t, world.State)
	alike := []string{"list", "retrieve", "list_roles", "my_permissions", "add_role", "remove_role", "set_label", "unset_label"}
	asked := map[rbac.Question]bool{}
	for _, q := range world.Questions(5000) {
		kind := rbac.Question{Type: q.Type, Action: q.Action}
		if slices.Contains(alike, q.Action) && len(trial.file.Actions(q.Type)) > 4 {
			kind.Type = ""
		}
		if q.Action == "upload" {
			kind.Params.Chunked = q.Params.Chunked || q.Params.Upload != ""
		}
		if asked[kind] {
			continue
		}
		asked[kind], q.User = true, rbac.Admin
		outcome := trial.server.Try(q)
		if answer, err := trial.file.Answer(q); err != nil || answer.Verdict == rbac.Unknown || !agrees(trial.file, q, answer, outcome) {
			t.Errorf("%s\n%s (error: %v)\nserver: %s\n%.300s", asJSON(t, q), describe("from the state file", answer, outcome), err, outcome.Request, outcome.Body)
		}
	}
	if len(asked) < 500 {
		t.Errorf("only %d kinds of request were made", len(asked))
	}
}
