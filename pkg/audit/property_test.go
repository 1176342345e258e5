package audit_test

import (
	"fmt"
	"slices"
	"testing"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

func compile(t *testing.T, state *rbac.State) *evaluator.Site {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func decide(t *testing.T, site *evaluator.Site, q rbac.Question) evaluator.Decision {
	t.Helper()
	decision, err := site.Decide(q)
	if err != nil {
		t.Fatalf("%+v: %v", q, err)
	}
	return decision
}

// eachWorld covers domains off and on, at every level of policy editing.
func eachWorld(t *testing.T, count uint64, test func(*testing.T, *worlds.World, *evaluator.Site)) {
	t.Helper()
	for seed := range count {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			world := worlds.New(seed, worlds.Options{Domains: seed%2 == 1, Policies: worlds.Policies(seed / 2 % 4)})
			test(t, world, compile(t, world.State))
		})
	}
}

func TestCanWhoCanWhatCanAndMatrixAgree(t *testing.T) {
	allows := 0
	eachWorld(t, 24, func(t *testing.T, world *worlds.World, site *evaluator.Site) {
		var questions []rbac.Question
		for _, typ := range world.Endpoints {
			questions = slices.AppendSeq(questions, audit.Questions(site, audit.Filter{Type: typ}))
		}
		inMatrix, inWhatCan, inWhoCan := map[rbac.Question]rbac.Verdict{}, map[rbac.Question]rbac.Verdict{}, map[rbac.Question]rbac.Verdict{}
		rows, err := audit.Matrix(site, questions)
		if err != nil {
			t.Fatal(err)
		}
		for _, cell := range slices.Concat(rows...) {
			if cell.Verdict != rbac.Deny {
				inMatrix[cell.Question] = cell.Verdict
			}
		}
		for caller := range audit.Callers(site) {
			allowed, undecided, err := audit.WhatCan(site, caller, slices.Values(questions))
			if err != nil {
				t.Fatal(err)
			}
			for _, cell := range slices.Concat(allowed, undecided) {
				inWhatCan[cell.Question] = cell.Verdict
			}
		}
		for _, q := range questions {
			request, err := site.Request(q)
			if err != nil {
				t.Fatal(err)
			}
			who := audit.WhoCan(site, request)
			if who.OpenTo == audit.Anyone {
				inWhoCan[q] = rbac.Allow
			}
			for _, each := range who.Allowed {
				q.User = rbac.Caller(each.User)
				inWhoCan[q] = rbac.Allow
			}
			for _, each := range who.Undecided {
				q.User = each.User
				inWhoCan[q] = rbac.Unknown
			}
			for q.User = range audit.Callers(site) {
				want := decide(t, site, q).Verdict
				if want == rbac.Deny {
					want = ""
				} else {
					allows++
				}
				if inMatrix[q] != want || inWhatCan[q] != want || inWhoCan[q] != want {
					t.Fatalf("%+v: can %q, matrix %q, what-can %q, who-can %q", q, want, inMatrix[q], inWhatCan[q], inWhoCan[q])
				}
			}
		}
	})
	if allows < 1000 {
		t.Errorf("only %d answers were allows, too few to compare", allows)
	}
}

// withMore compiles the state anew with the additions, so that the check shares nothing with the search.
func withMore(t *testing.T, state *rbac.State, roles []rbac.Role, assignments []rbac.Assignment) *evaluator.Site {
	t.Helper()
	more := *state
	more.Roles, more.Assignments = slices.Concat(state.Roles, roles), slices.Concat(state.Assignments, assignments)
	return compile(t, &more)
}

func eachDenial(t *testing.T, count uint64, test func(*testing.T, *evaluator.Site, rbac.Question, audit.Fix)) {
	t.Helper()
	eachWorld(t, count, func(t *testing.T, world *worlds.World, site *evaluator.Site) {
		for _, q := range world.Questions(60) {
			if decide(t, site, q).Verdict != rbac.Deny {
				continue
			}
			request, err := site.Request(q)
			if err != nil {
				t.Fatal(err)
			}
			subject, err := site.Subject(q.User)
			if err != nil {
				t.Fatal(err)
			}
			test(t, site, q, audit.FindFix(site, request, subject))
		}
	})
}

func TestEachFixAllowsItsRequestAndHasNoSparePart(t *testing.T) {
	fixes, several := 0, 0
	eachDenial(t, 32, func(t *testing.T, site *evaluator.Site, q rbac.Question, fix audit.Fix) {
		var customRoles []rbac.Role
		var custom []rbac.Assignment
		for _, part := range fix.Parts {
			if part.CustomRole != "" {
				part.Role = part.CustomRole
				customRoles = append(customRoles, rbac.Role{Name: part.Role, Permissions: part.Needed})
			}
			custom = append(custom, part.Assignment)
		}
		for _, assignments := range [][]rbac.Assignment{fix.Assignments(), custom} {
			if len(assignments) == 0 {
				continue
			}
			fixed := withMore(t, site.State(), customRoles, assignments)
			if !decide(t, fixed, q).Allowed() {
				t.Fatalf("%+v is not allowed by %+v", q, assignments)
			}
			for i, a := range assignments {
				if !fixed.Fits(fixed.Role(a.Role), a) {
					t.Errorf("Pulp would refuse %+v", a)
				}
				if decide(t, withMore(t, site.State(), customRoles, slices.Delete(slices.Clone(assignments), i, i+1)), q).Allowed() {
					t.Fatalf("%+v: %+v is spare in %+v", q, a, assignments)
				}
			}
			fixes++
			several += min(1, len(assignments)-1)
		}
	})
	if fixes < 200 || several < 10 {
		t.Errorf("only %d fixes, %d of them with several parts", fixes, several)
	}
}

func TestAFixIsOfferedWheneverSomeAssignmentWouldDo(t *testing.T) {
	unfixable := 0
	eachDenial(t, 16, func(t *testing.T, site *evaluator.Site, q rbac.Question, fix audit.Fix) {
		if len(fix.Assignments()) > 0 || q.User == rbac.Anonymous {
			return
		}
		if unfixable++; fix.GaveUp {
			t.Fatalf("%+v: the search gave up", q)
		}
		request, _ := site.Request(q)
		subject, _ := site.Subject(q.User)
		places := []rbac.Assignment{{}}
		for _, domain := range site.State().Domains {
			places = append(places, rbac.Assignment{Domain: domain})
		}
		for _, o := range site.State().Objects {
			places = append(places, rbac.Assignment{Object: o.Ref().String()})
		}
		everything := subject
		for _, name := range site.RoleNames() {
			role := site.Role(name)
			everything = everything.With(role, rbac.Assignment{})
			for _, at := range places {
				if request.Decide(subject.With(role, at)).Allowed() && site.Fits(role, at) {
					t.Fatalf("%+v: no fix was offered, but %s at %+v allows it", q, name, at)
				}
			}
		}
		if request.Decide(everything).Allowed() {
			t.Fatalf("%+v: no fix was offered, but all roles together allow it", q)
		}
	})
	if unfixable < 50 {
		t.Errorf("only %d denials had no fix", unfixable)
	}
}
