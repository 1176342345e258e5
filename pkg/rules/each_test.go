package rules

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
)

func TestAValueOfEachIsPlainTextInEveryPattern(t *testing.T) {
	site := testSite(rbac.Object{Type: rpmRepo, Name: "r*-a"}, rbac.Object{Type: rpmDistribution, Name: "r*-live"})
	file, err := parse("rules.yaml", fault{text: `each:
- for: {team: ["r*"]}
  grants: [{for: {suffix: [a]}, user: ann, may: own, where: "repo:{team}-{suffix}*"}]
  guards: {g: {protects: "distribution:{team}-*"}}
  tests: [{name: "{team} is ann's", action: delete, object: "repo:{team}-*", can: ann}, {name: shut, action: delete, object: "repo:{team}-*", cannot: bob}]`}.file())
	if err != nil {
		t.Fatal(err)
	}
	p, err := file.Propose(t.Context(), site, Options{})
	if err != nil {
		t.Fatal(err)
	}
	got := append(assignmentsOf(p.Wanted.State), guardsOf(p.Wanted.State)...)
	for _, test := range p.Tests {
		got = append(got, test.Name+": "+string(test.Status))
	}
	if diff := cmp.Diff([]string{
		"user admin: core.rbaccontentguard_downloader on contentguards/core/rbac:g",
		"user admin: core.rbaccontentguard_owner on contentguards/core/rbac:g",
		"user ann: rpm.rpmrepository_owner on repositories/rpm/rpm:r*-a",
		"distributions/rpm/rpm:r*-live is behind contentguards/core/rbac:g",
		"r* is ann's: passed", "shut (team r*): passed",
	}, got); diff != "" {
		t.Error(diff)
	}
}

func TestOwnGivesEachPluginsOwnerRole(t *testing.T) {
	site := siteWithDomains()
	site.Plugins = map[string]string{"core": "3.123.1", "file": "3.123.1", "rpm": "3.39.4"}
	site.Objects = append(site.Objects, rbac.Object{Type: "repositories/file/file", Name: "red-f"})
	if diff := cmp.Diff([]string{
		"user ann: core.domain_owner on domains:east",
		"user ann: file.filerepository_owner on repositories/file/file:red-f",
		"user ann: rpm.rpmdistribution_owner on distributions/rpm/rpm:red-live",
		"user ann: rpm.rpmrepository_owner on repositories/rpm/rpm:red-a",
		"user audrey: rpm.rpmremote_owner",
		"user bob: file.filedistribution_owner in east",
		"user bob: rpm.rpmdistribution_owner in east",
	}, assignmentsOf(expand(t, site, `grants:
- {user: ann, may: own, where: ["repo:red-*", "distribution:red-live", "domain:east"]}
- {user: bob, may: [own], type: distribution, where: east@}
- {user: audrey, may: [own], type: remotes/rpm/rpm, where: everywhere}`).State)); diff != "" {
		t.Error(diff)
	}
}

// A server that was not recorded shows what it ships only until the policy is edited.
func TestAnEditOfAPolicyThatWasNotRecordedKeepsItsOtherStatements(t *testing.T) {
	const (
		shipped = `{"action":"list","effect":"allow","principal":"authenticated"}`
		added   = `{"action":"destroy","effect":"deny","principal":"*"}`
		text    = `policies: {remotes/cookbook/cookbook: {add_statements: [` + added + `], remove_statements: [{action: create, principal: "*", effect: allow}]}}`
	)
	site := testSite()
	site.Shipped.Policies = []rbac.Policy{{ViewsetName: "remotes/cookbook/cookbook", Statements: []byte("[]")}}
	site.Policies = []rbac.Policy{{ViewsetName: "remotes/cookbook/cookbook", Statements: []byte("[" + shipped + "]")}}
	wanted := expand(t, site, text)
	if got := string(wanted.State.Policies[0].Statements); got != "["+shipped+","+added+"]" || len(wanted.Warnings) != 1 {
		t.Errorf("got %s, with %v", got, wanted.Warnings)
	}
}

func TestANewGroupWithTheMembersOfADeletedOneGetsAHint(t *testing.T) {
	site := testSite()
	site.Users[0].Groups = []string{"team-red"}
	for members, want := range map[string][]Warning{
		"[ann]": {{3, `"team-new" has the members of "team-red", which is deleted; to rename that group instead, add "was: team-red"`}},
		"[bob]": nil,
	} {
		if diff := cmp.Diff(want, expand(t, site, "manages: {groups: team-*}\ngroups: {team-new: {members: "+members+"}}").Warnings); diff != "" {
			t.Error(diff)
		}
	}
}
