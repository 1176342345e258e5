package lint_test

import (
	"flag"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

var worldCount = flag.Uint64("worlds", 4, "how many random worlds each property is tried on")

func TestEveryServerErrorInARandomWorldIsForeseen(t *testing.T) {
	t.Parallel()
	failures, fresh := 0, catalog.Fresh()
	for seed := range *worldCount {
		w := worlds.New(seed, worlds.Options{Domains: seed%2 == 0, Policies: worlds.Faulty, Catalog: fresh})
		site, findings := compile(t, w.State), check(t, w.State)
		for _, q := range w.Questions(300) {
			answer, err := site.Answer(q)
			// A permission can fit only one of a plugin's types of remote or repository, and that is not held against it.
			if err != nil || answer.Status != http.StatusInternalServerError || q.Params != (rbac.Params{}) && strings.Contains(answer.Reason, "another type") {
				continue
			}
			if failsUnderAnyPolicy(t, w.State, q, answer) {
				continue
			}
			failures++
			policies := evaluator.NeedsOf(fresh, q).Policies
			if !slices.ContainsFunc(findings, func(f lint.Finding) bool {
				policy, _, _ := strings.Cut(f.Where, ",")
				return lint.SeverityOf(f.Code) == lint.Error && slices.Contains(policies, policy)
			}) {
				t.Errorf("seed %d: %+v fails unforeseen: %s", seed, q, answer.Reason)
			}
		}
	}
	if failures == 0 {
		t.Error("no request failed")
	}
}

// failsUnderAnyPolicy reports whether the failure is the view's own: it stays when the policy allows everything.
func failsUnderAnyPolicy(t *testing.T, state *rbac.State, q rbac.Question, failure evaluator.Answer) bool {
	t.Helper()
	open := *state
	open.Policies = []rbac.Policy{{ViewsetName: q.Type, Statements: []byte(`[{"action": "*", "principal": "*", "effect": "allow"}]`)}}
	q.User = rbac.Admin
	answer, err := compile(t, &open).Answer(q)
	return err == nil && answer.Reason == failure.Reason
}

// A user who can destroy a repository only after giving themselves its owner's role has raised their rights.
func TestEveryoneWhoCanTakeARepositoryOverIsReported(t *testing.T) {
	t.Parallel()
	const repositories = "repositories/rpm/rpm"
	found := 0
	for seed := range *worldCount {
		state := crowd(seed, 60, 6, 30, 2, []string{"rpm.manage_roles_rpmrepository"})
		site := compile(t, state)
		var want, got []string
		for _, user := range state.Users {
			if slices.ContainsFunc(site.Objects(repositories), func(o *rbac.Object) bool {
				q := rbac.Question{User: rbac.Caller(user.Username), Action: "add_role", Object: o.Ref().String()}
				share, _ := site.Decide(q)
				q.Action = "destroy"
				destroy, _ := site.Decide(q)
				return share.Allowed() && !destroy.Allowed()
			}) {
				want = append(want, "user "+user.Username)
			}
		}
		for _, f := range check(t, state) {
			if f.Code == "self-escalation" {
				got = append(got, f.Where)
			}
		}
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		found += len(want)
	}
	if found == 0 {
		t.Error("nobody could")
	}
}

func TestUselessAssignmentsChangeNoAnswerInARandomWorld(t *testing.T) {
	t.Parallel()
	removed, fresh := 0, catalog.Fresh()
	for seed := range *worldCount {
		w := worlds.New(seed, worlds.Options{Domains: seed%2 == 0, Policies: worlds.Edited, Catalog: fresh})
		findings, without := check(t, w.State), *w.State
		without.Assignments = slices.DeleteFunc(slices.Clone(without.Assignments), func(a rbac.Assignment) bool {
			ref, _ := rbac.ParseRef(a.Object)
			level := map[rbac.Level]string{rbac.LevelGlobal: "globally", rbac.LevelDomain: "in a domain", rbac.LevelObject: "on one object of " + ref.Type}[a.Level()]
			return slices.ContainsFunc(findings, func(f lint.Finding) bool {
				return f.Code == "useless-assignment" && f.Where == "role "+a.Role && strings.Contains(f.Message, "nothing "+level+",")
			})
		})
		removed += len(w.State.Assignments) - len(without.Assignments)
		before, after := compile(t, w.State), compile(t, &without)
		for _, q := range w.Questions(600) {
			was, _ := before.Answer(q)
			if is, _ := after.Answer(q); was.Decision != is.Decision || !slices.Equal(was.Visible, is.Visible) {
				t.Errorf("seed %d: %+v went from %v to %v: %s", seed, q, was.Decision, is.Decision, is.Reason)
			}
		}
	}
	if removed == 0 {
		t.Error("no assignment was useless")
	}
}
