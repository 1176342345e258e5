//go:build live

package evaluator_test

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// A random caller is mostly refused before a view runs, so here admin takes every view to its end.
// Its answers are testdata/verdicts/every-action.
func TestLiveEveryActionAgreesForAdmin(t *testing.T) {
	shipped := compile(t, labState(t)).Catalog()
	world := worlds.New(1, worlds.Options{Domains: true, Endpoints: shipped.EndpointNames(), Catalog: shipped})
	trial, totals := newTrial(t, world.State), newTally(t)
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
		for _, q := range append(withStrangers(trial.file, q), q) {
			outcome := trial.server.Try(q)
			answer, err := trial.file.Answer(q)
			totals.add(1, world.State, q, outcome, finding{fromFile: answer})
			if err != nil || answer.Verdict == rbac.Unknown || !agrees(trial.file, q, answer, outcome) {
				t.Errorf("%s\n%s (error: %v)\nserver: %s\n%.300s", asJSON(t, q), describe("from the state file", answer, outcome), err, outcome.Request, outcome.Body)
			}
		}
	}
	totals.report(nil)
	if len(asked) < 500 {
		t.Errorf("only %d kinds of request were made", len(asked))
	}
	t.Run("each type is found by name", func(t *testing.T) {
		found := map[string]bool{}
		for _, o := range world.State.Objects {
			q := rbac.Question{User: rbac.Admin, Action: "retrieve", Type: o.Type, Object: o.Ref().String()}
			if found[o.Type] || !shipped.ObjectModel(o.Type).Named {
				continue
			}
			found[o.Type] = true
			if fault := trial.ask(q).mismatch; fault != "" {
				t.Errorf("%s: %s", q.Object, fault)
			}
		}
	})
}

// withStrangers returns the question once for each object that its body can name, with another plugin's object in that place.
func withStrangers(site *evaluator.Site, q rbac.Question) (varied []rbac.Question) {
	e := site.Catalog().Endpoint(q.Type)
	if e.Action(q.Action) == nil || q.Action == "update" {
		return nil
	}
	ref, _ := rbac.ParseRef(cmp.Or(q.Object, q.Params.Repository, q.Params.RepositoryVersion, q.Params.Remote))
	families := map[string]string{"remote": "remotes", "repository": "repositories", "repository_version": "repositories", "publication": "publications"}
	for i, param := range q.Params.AllObjects() {
		if families[param.Key] == "" || !slices.Contains(evaluator.Params(e, e.Action(q.Action)), param.Key) {
			continue
		}
		for _, o := range site.Objects(families[param.Key]) {
			if o.Domain != cmp.Or(ref.Domain, q.Domain) || strings.Contains(o.Type, e.Plugin) || strings.Contains(o.Type, "/core/") {
				continue
			}
			other := q
			if param.Key != "remote" {
				other.Params.Repository, other.Params.RepositoryVersion, other.Params.Publication = "", "", ""
			}
			*other.Params.AllObjects()[i].Value = o.Ref().String()
			if _, err := site.Request(other); !errors.As(err, new(*rbac.InvalidError)) {
				varied = append(varied, other)
			}
			break
		}
	}
	return varied
}
