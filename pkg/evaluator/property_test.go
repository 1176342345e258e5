package evaluator_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// sample is a random world with its questions.
type sample struct {
	seed      uint64
	site      *evaluator.Site
	questions []rbac.Question
}

func compile(t testing.TB, state *rbac.State) *evaluator.Site {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func answer(t *testing.T, site *evaluator.Site, q rbac.Question) evaluator.Answer {
	t.Helper()
	a, err := site.Answer(q)
	if err != nil {
		t.Fatalf("%+v: %v", q, err)
	}
	return a
}

// keepsAnswers checks that a change to the state leaves every answer as it was, reasons aside.
func (s sample) keepsAnswers(t *testing.T, change func(*rbac.State)) {
	t.Helper()
	state := *s.site.State()
	state.Users, state.Objects = slices.Clone(state.Users), slices.Clone(state.Objects)
	state.Assignments, state.Policies = slices.Clone(state.Assignments), slices.Clone(state.Policies)
	change(&state)
	changed := compile(t, &state)
	for _, q := range s.questions {
		before, after := answer(t, s.site, q), answer(t, changed, q)
		if before.Decision != after.Decision || !slices.Equal(before.Visible, after.Visible) {
			t.Fatalf("seed %d: %+v:\n%s", s.seed, q, cmp.Diff(before, after))
		}
	}
}

func TestPropertiesOfRandomWorlds(t *testing.T) {
	var samples []sample
	shipped := catalog.Fresh()
	for seed := range uint64(24) {
		world := worlds.New(seed, worlds.Options{Domains: seed%2 == 0, Policies: worlds.Policies(seed / 2 % 4), Catalog: shipped})
		samples = append(samples, sample{seed, compile(t, world.State), world.Questions(120)})
	}
	for name, holds := range map[string]func(*testing.T, sample){
		"every way of asking gives one decision":            oneDecision,
		"the order of records does not count":               orderDoesNotCount,
		"a group's role is as good as its members' own":     groupsAreTheirMembers,
		"roles in another domain do not count":              otherDomainsDoNotCount,
		"a deny statement beats every allow":                denyWins,
		"only a missing permission can change a decision":   onlyMissingPermissionsCount,
		"NeedsOf names every policy that counts":            neededPoliciesSuffice,
		"a supposed user is answered as a real one":         supposedUsersAreAsReal,
		"a list shows just what it is asked to show":        listsAgreeWithShows,
		"Related and Ambient name every object that counts": relatedObjectsSuffice,
	} {
		t.Run(name, func(t *testing.T) {
			for _, s := range samples {
				holds(t, s)
			}
		})
	}
}

func oneDecision(t *testing.T, s sample) {
	for _, q := range s.questions {
		a := answer(t, s.site, q)
		bare, _ := s.site.Decide(q)
		explained, _ := s.site.Explain(q)
		if bare != a.Decision || explained.Decision != a.Decision || a.Reason == "" || (a.Verdict == rbac.Deny) != (a.Status != 0) {
			t.Fatalf("seed %d: %+v: %+v, but bare %+v, and explained %+v", s.seed, q, a, bare, explained.Decision)
		}
	}
}

func orderDoesNotCount(t *testing.T, s sample) {
	s.keepsAnswers(t, func(state *rbac.State) {
		slices.Reverse(state.Users)
		slices.Reverse(state.Objects)
		slices.Reverse(state.Assignments)
		slices.Reverse(state.Policies)
	})
}

func groupsAreTheirMembers(t *testing.T, s sample) {
	s.keepsAnswers(t, func(state *rbac.State) {
		state.Assignments = nil
		for _, a := range s.site.State().Assignments {
			for _, user := range state.Users {
				if a.User == user.Username || slices.Contains(user.Groups, a.Group) {
					state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: a.Role, Object: a.Object, Domain: a.Domain})
				}
			}
		}
	})
}

func otherDomainsDoNotCount(t *testing.T, s sample) {
	s.questions = slices.DeleteFunc(slices.Clone(s.questions), func(q rbac.Question) bool { return q.Object == "domains:west" })
	s.keepsAnswers(t, func(state *rbac.State) {
		for _, user := range state.Users {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: "custom4", Domain: "west"})
		}
	})
}

func denyWins(t *testing.T, s sample) {
	state := *s.site.State()
	state.Policies, state.Settings = nil, rbac.Settings{}
	for _, name := range s.site.Catalog().PolicyNames() {
		policy, _ := s.site.Catalog().PolicyIn(s.site.State(), name)
		policy.Statements = slices.Concat([]byte(`[{"action": "*", "principal": "*", "effect": "deny"},`), policy.Statements[1:])
		state.Policies = append(state.Policies, policy)
	}
	closed := compile(t, &state)
	for _, q := range s.questions {
		if a := answer(t, closed, q); a.Allowed() && q.Action != evaluator.ActionDownload && closed.Catalog().Endpoint(q.Type).Policy == catalog.Stored {
			t.Fatalf("seed %d: %+v: %s", s.seed, q, a.Reason)
		}
	}
}

func onlyMissingPermissionsCount(t *testing.T, s sample) {
	for _, q := range s.questions {
		request, err := s.site.Request(q)
		if err != nil {
			t.Fatal(err)
		}
		subject, _ := s.site.Subject(q.User)
		before, seen := request.Watch(subject)
		for _, a := range s.site.State().Assignments {
			role := s.site.Role(a.Role)
			helps := slices.ContainsFunc(seen.Missing, func(need evaluator.Need) bool {
				return need.Object == a.Object && need.Domain == a.Domain && slices.Contains(role.Permissions, need.Permission)
			})
			if after := request.Decide(subject.With(role, a)); !helps && after != before {
				t.Fatalf("seed %d: %+v: %+v turns %v into %v, though only %v was missing", s.seed, q, a, before, after, seen.Missing)
			}
		}
	}
}

func neededPoliciesSuffice(t *testing.T, s sample) {
	for _, q := range s.questions[:min(len(s.questions), 15)] {
		needed := evaluator.NeedsOf(s.site.Catalog(), q).Policies
		sample{s.seed, s.site, []rbac.Question{q}}.keepsAnswers(t, func(state *rbac.State) {
			state.Policies = slices.DeleteFunc(state.Policies, func(p rbac.Policy) bool { return !slices.Contains(needed, p.ViewsetName) })
		})
	}
}

// Whatever JSON a policy holds, a question gets a verdict and a reason.
func FuzzPolicy(f *testing.F) {
	f.Add(`[{"action": "*", "principal": "*", "effect": "allow", "condition_expression": "not has_obj_perms:core.view_group"}]`,
		`[{"function": "add_roles_for_users", "parameters": {"roles": [7], "users": {"bob": null}}}]`, `{"function": "scope_queryset"}`)
	f.Add(`[{"action": null, "principal": [["*"]], "condition": 7}]`, `null`, `[]`)
	f.Fuzz(func(t *testing.T, statements, hooks, scoping string) {
		policy := rbac.Policy{ViewsetName: rbac.TypeGroups, Statements: []byte(statements), CreationHooks: []byte(hooks), QuerysetScoping: []byte(scoping)}
		if !json.Valid(policy.Statements) || !json.Valid(policy.CreationHooks) || !json.Valid(policy.QuerysetScoping) {
			return
		}
		site := compile(t, &rbac.State{Users: []rbac.User{{Username: "bob"}}, Groups: []rbac.Group{{Name: "ops"}}, Policies: []rbac.Policy{policy}})
		for _, q := range []rbac.Question{{Action: "list"}, {Action: "create"}, {Action: "destroy", Object: "groups:ops"}} {
			q.User, q.Type = "bob", rbac.TypeGroups
			a, err := site.Explain(q)
			if err != nil || a.Reason == "" || a.Verdict == rbac.Deny && a.Status < http.StatusBadRequest {
				t.Fatalf("%+v: %+v (error: %v)", q, a, err)
			}
		}
	})
}
