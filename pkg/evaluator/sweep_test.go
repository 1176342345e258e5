//go:build live

package evaluator_test

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

const roleless = "roleless"

// A random caller is mostly refused before a view runs, so here three callers take every view to its end: admin, the anonymous
// caller once every policy lets everyone in, and a user with no role once every policy has the same condition.
func TestLiveEveryActionAgreesToItsEnd(t *testing.T) {
	// An old Pulp has all its plugins only with domains off.
	lab := labOf(t, live.Start(t))
	shipped := lab.catalog
	domains := !slices.ContainsFunc(slices.Collect(maps.Keys(shipped.Installed())), shipped.RefusesDomains)
	totals := newTally(t, shipped)
	world := worlds.New(1, worlds.Options{Domains: domains, Endpoints: lab.endpoints, Catalog: shipped})
	questions := oneOfEachKind(compile(t, world.State), world.Questions(5000))
	if len(questions) < 500 && shipped.ID() == catalog.Newest || len(questions) < 300 {
		t.Errorf("only %d kinds of request were found", len(questions))
	}
	ask := func(trial *trial, number int, state *rbac.State, q rbac.Question) {
		outcome := trial.server.Try(q)
		answer, err := trial.file.Answer(q)
		totals.add(number, state, q, outcome, finding{fromFile: answer})
		// A plugin's condition on another's endpoint is not always followed.
		if answer.Verdict == rbac.Unknown && q.User == roleless && err == nil {
			return
		}
		if err != nil || answer.Verdict == rbac.Unknown || !agrees(trial.file, q, answer, outcome) {
			trial.t.Errorf("%s\n%s (error: %v)\nserver: %s\n%.300s", asJSON(t, q), describe("from the state file", answer, outcome), err, outcome.Request, outcome.Body)
		}
	}
	t.Run("admin", func(t *testing.T) {
		trial := newTrial(t, world.State)
		for _, q := range questions {
			q.User = rbac.Admin
			for _, q := range append(withStrangers(trial.file, q), q) {
				ask(trial, 1, world.State, q)
			}
		}
		checkEachTypeIsFoundByName(trial)
	})
	t.Run("anonymous", func(t *testing.T) {
		open := withEveryPolicy(world.State, shipped, `{"action": "*", "principal": "*", "effect": "allow"}`)
		trial := newTrial(t, open)
		for _, q := range questions {
			q.User = rbac.Anonymous
			ask(trial, 2, open, q)
		}
	})
	// A condition that reads the body knows less than the view does, which an action's own schema may not survive.
	for i, condition := range strings.Fields(cmp.Or(os.Getenv("PULP_RBAC_DIFF_CONDITIONS"), "has_repo_or_repo_ver_param_model_or_obj_perms:core.view_task")) {
		t.Run("condition/"+condition, func(t *testing.T) {
			guarded := withEveryPolicy(world.State, shipped, `{"action": "*", "principal": "*", "effect": "allow", "condition": "`+condition+`"}`)
			guarded.Users = append(slices.Clip(guarded.Users), rbac.User{Username: roleless, ID: 99})
			trial := newTrial(t, guarded)
			for _, q := range questions {
				q.User = roleless
				ask(trial, 3+i, guarded, q)
			}
		})
	}
	totals.report(nil)
}

// withEveryPolicy returns the state with one statement, and no scoping, in each policy that can be edited.
func withEveryPolicy(state *rbac.State, shipped *catalog.Catalog, statement string) *rbac.State {
	edited := *state
	edited.Policies = nil
	for _, name := range shipped.PolicyNames() {
		if e := shipped.Endpoint(name); e != nil && e.Policy == catalog.Stored {
			edited.Policies = append(edited.Policies, rbac.Policy{ViewsetName: name, Statements: []byte("[" + statement + "]"), QuerysetScoping: []byte("null")})
		}
	}
	return &edited
}

// oneOfEachKind keeps the first question for each action of each type, and for all types of the actions that they share.
func oneOfEachKind(site *evaluator.Site, questions []rbac.Question) (kept []rbac.Question) {
	shared := []string{"list", "retrieve", "list_roles", "my_permissions", "add_role", "remove_role", "set_label", "unset_label"}
	seen := map[rbac.Question]bool{}
	for _, q := range questions {
		kind := rbac.Question{Type: q.Type, Action: q.Action}
		if slices.Contains(shared, q.Action) && len(site.Actions(q.Type)) > 4 {
			kind.Type = ""
		}
		if q.Action == "upload" {
			kind.Params.Chunked = q.Params.Chunked || q.Params.Upload != ""
		}
		if !seen[kind] {
			seen[kind], kept = true, append(kept, q)
		}
	}
	return kept
}

func checkEachTypeIsFoundByName(trial *trial) {
	found := map[string]bool{}
	for _, o := range trial.file.State().Objects {
		if found[o.Type] || !trial.file.Catalog().ObjectModel(o.Type).Named {
			continue
		}
		found[o.Type] = true
		if fault := trial.ask(rbac.Question{User: rbac.Admin, Action: "retrieve", Type: o.Type, Object: o.Ref().String()}).mismatch; fault != "" {
			trial.t.Errorf("%s: %s", o.Ref(), fault)
		}
	}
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
