package rules_test

import (
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
)

const repoOwner = "rpm.rpmrepository_owner"

func siteWithRepositories(names ...string) *rbac.State {
	site := &rbac.State{Format: 1, Users: []rbac.User{{Username: "ann"}, {Username: "bob"}}}
	for _, name := range names {
		site.Objects = append(site.Objects, rbac.Object{Type: rpmRepo, Name: name})
	}
	return site
}

func rulesOf(t *testing.T, text string) *rules.File { return fileOf(t, []byte("format: 1\n"+text)) }

func TestAnObjectNamedLikeAPatternDoesNotTurnATestOff(t *testing.T) {
	file := rulesOf(t, `
grants: [{user: ann, role: `+repoOwner+`, where: "repo:el9-base"}]
tests:
  - {action: delete, object: "repo:el9-*", cannot: ann}
  - {action: delete, object: "repo:el8-*", cannot: ann}`)
	p := must(file.Propose(t.Context(), siteWithRepositories("el9-base", "el9-*"), rules.Options{}))
	if len(p.Tests) != 1 || len(p.TestsWith(expect.Failed)) != 1 {
		t.Errorf("got %+v, want one test, which fails on the planned site", p.Tests)
	}
	notRun := func(w rules.Warning) bool { return w.Line == 6 && strings.Contains(w.Message, "was not run") }
	if !slices.ContainsFunc(p.Wanted.Warnings, notRun) {
		t.Errorf("got %+v, want a warning of the test that matches nothing", p.Wanted.Warnings)
	}
}

func TestAWiderPatternIsAGainAgainstTheBaseThoughItMatchesNothingNewToday(t *testing.T) {
	granting := func(pattern string) *rules.File {
		return rulesOf(t, `grants: [{user: ann, role: rpm.rpmrepository_viewer, where: "repo:`+pattern+`"}]`)
	}
	for pattern, gains := range map[string]bool{"el9-*": false, "el9-b*": false, "el*": true} {
		p := must(granting(pattern).Propose(t.Context(), siteWithRepositories("el9-base"), rules.Options{Base: granting("el9-*")}))
		if got := p.Access().Count(plan.Gained) > 0; got != gains || !p.Base.IsComplete() {
			t.Errorf("%s: someone gains is %v, want %v, in %+v", pattern, got, gains, p.Base)
		}
	}
}

func TestACreatorsRoleIsDoubtfulWhenItsHolderCannotCreate(t *testing.T) {
	site := siteWithRepositories("el9")
	anns := rbac.Assignment{User: "ann", Role: repoOwner, Object: rpmRepo + ":el9"}
	bobs := rbac.Assignment{User: "bob", Role: repoOwner, Object: rpmRepo + ":el9"}
	site.Assignments = []rbac.Assignment{anns, bobs}
	file := rulesOf(t, "users: {bob: {}}\ngrants: [{user: ann, role: rpm.rpmrepository_creator, where: everywhere}]")
	usual, doubtful := must(file.Propose(t.Context(), site, rules.Options{})).SortSpared()
	if !slices.Equal(usual, []rbac.Assignment{anns}) || !slices.Equal(doubtful, []rbac.Assignment{bobs}) {
		t.Errorf("got %+v as usual, and %+v as doubtful", usual, doubtful)
	}
}
