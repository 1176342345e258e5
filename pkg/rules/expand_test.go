package rules

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
)

const (
	rpmRepo         = "repositories/rpm/rpm"
	rpmDistribution = "distributions/rpm/rpm"
)

func testSite(more ...rbac.Object) *rbac.State {
	return &rbac.State{
		Format: 1, Users: []rbac.User{{Username: "ann"}, {Username: "bob"}, {Username: "audrey"}}, Groups: []rbac.Group{{Name: "team-red"}},
		Objects: append(more,
			rbac.Object{Type: rpmRepo, Name: "red-a"}, rbac.Object{Type: rpmRepo, Name: "blue-a"},
			rbac.Object{Type: rpmDistribution, Name: "red-staging", BasePath: "el9/staging"}, rbac.Object{Type: rpmDistribution, Name: "red-live", BasePath: "el9/live"},
		),
	}
}

func siteWithDomains() *rbac.State {
	site := testSite(rbac.Object{Type: rpmRepo, Name: "red-e", Domain: "east"}, rbac.Object{Type: rpmDistribution, Name: "e-staging", Domain: "east"})
	site.Domains = []string{"default", "east"}
	return site
}

func tryExpand(t *testing.T, site *rbac.State, text string) (*Wanted, error) {
	t.Helper()
	file, err := parse("rules.yaml", fault{text: strings.TrimPrefix(text, "format: 1\n")}.file())
	if err != nil {
		t.Fatal(err)
	}
	return file.expand(t.Context(), site, rbac.Admin)
}

func expand(t *testing.T, site *rbac.State, text string) *Wanted {
	t.Helper()
	wanted, err := tryExpand(t, site, text)
	if err != nil {
		t.Fatal(err)
	}
	return wanted
}

func assignmentsOf(s *rbac.State) (lines []string) {
	for _, a := range s.Assignments {
		line := "user " + a.User + ": " + a.Role
		if a.Group != "" {
			line = "group " + a.Group + ": " + a.Role
		}
		if a.Object != "" {
			line += " on " + a.Object
		} else if a.Domain != "" {
			line += " in " + a.Domain
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

func guardsOf(s *rbac.State) (lines []string) {
	for _, o := range s.Objects {
		if o.ContentGuard != "" {
			lines = append(lines, fmt.Sprint(o.Ref(), " is behind ", o.ContentGuard))
		}
	}
	return lines
}

func TestANameThatMatchesNothingIsAnErrorWithItsLineAndTheNearestNames(t *testing.T) {
	const viewer = "grants:\n- {user: ann, role: rpm.rpmrepository_viewer, where: "
	for _, f := range []fault{
		{"groups: {team-red: {members: [anne]}}", `line 2, column 31: no user "anne"; did you mean "ann"? If not, to create it, add it under "users"`},
		{"grants: [{user: zoe-the-new, role: r, where: everywhere}]", `line 2, column 17: no user "zoe-the-new"; to create it, add it under "users"`},
		{"grants: [{group: team-rde, role: r, where: everywhere}]", `line 2, column 18: no group "team-rde"; did you mean "team-red"?`},
		{"grants: [{user: ann, role: rpm.viewr, where: everywhere}]", `line 2, column 28: no role "rpm.viewr"; did you mean "rpm.viewer"?`},
		{"grants: [{user: ann, may: uplod, where: 'repo:*'}]", `line 2, column 27: no action "uplod" on repositories/rpm/rpm; did you mean "upload"?`},
		{"grants: [{user: ann, may: uplod, where: 'repo:none-*'}]", `line 2, column 27: no action "uplod"`},
		{"roles: {r: [rpm.view_rpmrepo]}", `line 2, column 13: no permission "rpm.view_rpmrepo"; did you mean "rpm.view_rpmrepository"?`},
		{"roles: {rpm.viewer: []}", `line 2, column 9: "rpm.viewer" is one of Pulp's locked roles`},
		{"policies: {remotes/rpm/rpn: {}}", `line 2, column 12: no access policy "remotes/rpm/rpn"; did you mean "remotes/rpm/rpm"?`},
		{"policies: {groups: {statements: 3}}", `line 2, column 12: statements must be a list`},
		{"policies: {groups: {remove_statements: [{action: create}]}}", `line 2, column 41: the shipped policy of groups has no statement {"action":"create"}; the nearest is {"action":["create"]`},
		{"manages: {objects: 'repp:*'}", `line 2, column 20: no type "repp"; did you mean "repo"?`},
		{"grants: [{user: ann, may: onw, where: 'repo:*'}]", `line 2, column 27: no action "onw" on repositories/rpm/rpm; did you mean "own"?`},
		{"guards: {g: {protects: 'repo:*'}}", `line 2, column 24: a guard protects distributions`},
		{"guards: {east@g: {protects: 'default@distribution:*'}}", `line 2, column 29: a guard in the domain "east" can protect nothing in another`},
		{viewer + "'repo:redd-a'}", `line 3, column 54: no repo "redd-a"; did you mean "red-a"?`},
		{viewer + "'repo:red-e'}", `line 3, column 54: no repo "red-e" in the domain default; did you mean "east@repo:red-e"?`},
		{viewer + "'repp:*'}", `line 3, column 54: no type "repp"; did you mean "repo"?`},
		{viewer + "'eest@'}", `line 3, column 54: no domain "eest"; did you mean "east"?`},
		{viewer + "'task:*'}", `line 3, column 54: rules leave the roles on tasks alone`},
		{viewer + "'remote:*'}", `line 3, column 21: the role "rpm.rpmrepository_viewer" has no permission that applies to "remote:*"`},
		{viewer + "['repo:*', 'remote:*']}", `line 3, column 65: no role or job of this grant applies to "remote:*"`},
	} {
		_, err := tryExpand(t, siteWithDomains(), f.text)
		wantError(t, err, f.want)
	}
	_, err := tryExpand(t, testSite(), viewer+"'east@repo:*'}")
	wantError(t, err, `line 3, column 54: "east@repo:*" names a domain, and this site has domains off`)
}

func TestWithDomainsOffARoleInADomainCanBeKeptButNotAdded(t *testing.T) {
	const grant = "grants: [{user: ann, role: rpm.viewer, where: default@}]"
	site := testSite()
	_, err := tryExpand(t, site, grant)
	wantError(t, err, `line 2, column 47: "default@" names a domain, and this site has domains off`)
	site.Assignments = []rbac.Assignment{{User: "ann", Role: "rpm.viewer", Domain: "default"}}
	if got := expand(t, site, grant).State.Assignments; !slices.Equal(got, site.Assignments) {
		t.Errorf("got %v", got)
	}
}

func TestAPlaceNamesItsObjects(t *testing.T) {
	const id = "0193f2a0-0000-7000-8000-000000000001"
	site := siteWithDomains()
	site.Objects = append(site.Objects, rbac.Object{Type: "repositories/file/file", Name: "red-f", ID: id}, rbac.Object{Type: rpmRepo, Name: "red-*"})
	for where, want := range map[string]string{
		"repo:red-*":                    "repositories/file/file:red-f repositories/rpm/rpm:red-* repositories/rpm/rpm:red-a",
		`repo:red-\*`:                   "repositories/rpm/rpm:red-*",
		"repo:{star}":                   "repositories/rpm/rpm:red-*",
		"repo:????-a":                   "repositories/rpm/rpm:blue-a",
		"repositories/file/file:*":      "repositories/file/file:red-f",
		"repo:" + id:                    "repositories/file/file:red-f",
		"prn:file.filerepository:" + id: "repositories/file/file:red-f",
		"east@repo:*":                   "east@repositories/rpm/rpm:red-e",
		"*@distribution:*-staging":      "distributions/rpm/rpm:red-staging east@distributions/rpm/rpm:e-staging",
		"distribution:el9/live":         "distributions/rpm/rpm:red-live",
		"distribution:el9/*":            "distributions/rpm/rpm:red-live distributions/rpm/rpm:red-staging",
		"*@":                            "default east",
		"repo:RED-*":                    "",
	} {
		wanted := expand(t, site, "roles: {r: [rpm.view_rpmrepository, file.view_filerepository, rpm.view_rpmdistribution]}\n"+
			"grants: [{for: {star: 'red-*'}, user: ann, role: r, where: '"+where+"'}]")
		var got []string
		for _, a := range wanted.State.Assignments {
			got = append(got, a.Object+a.Domain)
		}
		if slices.Sort(got); strings.Join(got, " ") != want || (len(wanted.Warnings) > 0) != (want == "") {
			t.Errorf("%s: got %q with the warnings %v, want %q", where, got, wanted.Warnings, want)
		}
	}
}

func TestWhatStopsNothingIsAWarning(t *testing.T) {
	site := testSite(rbac.Object{Type: rbac.TypeRBACGuards, Name: "other"}, rbac.Object{Type: rpmDistribution, Name: "taken-staging", ContentGuard: rbac.TypeRBACGuards + ":other"})
	wanted := expand(t, site, `guards: {internal: {protects: "distribution:*-staging"}}
grants:
- {user: ann, role: rpm.rpmrepository_viewer, where: "repo:green-*"}
- {user: ann, role: file.filerepository_viewer, where: "repo:red-*"}
- {user: ann, may: [create, publish, distribute], where: "repo:red-*"}
- {user: [ann, bob], role: rpm.rpmrepository_owner, where: "repo:*"}`)
	if diff := cmp.Diff([]Warning{
		{2, `distributions/rpm/rpm:taken-staging stays behind another guard, contentguards/core/rbac:other, and is not put behind "internal"; to move it, add "replaces: [other]" to that guard`},
		{4, `"repo:green-*" matches nothing`},
		{5, `"repo:red-*" matches nothing that this grant applies to`},
		{6, `Pulp cannot limit "create" to "repo:red-*", so it is given for any name`},
		{6, `"create" is given only for the types that "repo:red-*" matches today; to give it from the start, name the type, as in "type: repositories/rpm/rpm"`},
		{7, `Pulp gives "rpm.rpmrepository_owner" to creators too, so rules never take it back from a user; give it to a group, or with "until", or list the objects under "manages"`},
		{6, `Pulp cannot limit "distribute" to what this grant names, so it is also allowed for user ann on repository blue-a`},
		{6, `Pulp cannot limit "publish" to what this grant names, so it is also allowed for user ann on repository blue-a`},
	}, wanted.Warnings); diff != "" {
		t.Error(diff)
	}
}

func siteWithImages() *rbac.State {
	const image = "distributions/container/container"
	return testSite(rbac.Object{Type: "repositories/container/container", Name: "app"}, rbac.Object{Type: image, Name: "open-staging"}, rbac.Object{Type: image, Name: "shut-staging", Private: true})
}

func TestWhatAPatternCannotReachIsAWarning(t *testing.T) {
	wanted := expand(t, siteWithImages(), `manages: {groups: ["team-*", "taem-*"], users: "ci-*", roles: old}
users: {ci-new: {}}
guards: {internal: {protects: "distribution:*-staging"}}
grants: [{user: ann, may: [upload, publish], where: "repo:*"}]`)
	if diff := cmp.Diff([]Warning{
		{4, `distributions/container/container:open-staging is not put behind "internal": a container distribution takes no content guard by its href, ` +
			`contentguards/core/rbac:internal included; make the distribution private instead`},
		{5, `"repo:*" gives nothing on the repositories/container/container that it matches, where none of these jobs can be given`},
		{2, `"taem-*" matches no group`},
		{2, `"old" matches no role`},
	}, wanted.Warnings); diff != "" {
		t.Error(diff)
	}
	if got, want := guardsOf(wanted.State), "distributions/rpm/rpm:red-staging is behind contentguards/core/rbac:internal"; !slices.Equal(got, []string{want}) {
		t.Errorf("got %q", got)
	}
	_, err := tryExpand(t, siteWithImages(), `guards: {g: {protects: "distribution:open-staging"}}`)
	wantError(t, err, "line 2, column 24: distributions/container/container:open-staging cannot be put behind a guard")
	_, err = tryExpand(t, siteWithImages(), `grants: [{user: ann, may: uplaod, where: "repo:*"}]`)
	wantError(t, err, `line 2, column 27: no action "uplaod" on repositories/rpm/rpm; did you mean "upload"?`)
}

func TestAJobFollowsThePolicyAndItsRoleKeepsItsName(t *testing.T) {
	const grant = "grants: [{user: ann, may: sync, where: 'repo:red-a'}]\n"
	before := expand(t, testSite(), grant).State
	after := expand(t, before, grant+`policies:
  repositories/rpm/rpm:
    statements:
    - {action: [list, retrieve], principal: authenticated, effect: allow}
    - {action: sync, principal: authenticated, effect: allow, condition: ["has_model_or_obj_perms:rpm.change_rpmrepository", "has_model_or_obj_perms:rpm.view_rpmrepository"]}`).State
	role := func(permissions ...string) []rbac.Role {
		return []rbac.Role{{Name: "may.sync.repositories.rpm.object", Description: "Derived by pulp-rbac from a rules file.", Permissions: permissions}}
	}
	if diff := cmp.Diff(role("rpm.sync_rpmrepository", "rpm.view_rpmrepository"), before.Roles); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff(role("rpm.change_rpmrepository", "rpm.view_rpmrepository"), after.Roles); diff != "" || !slices.Equal(before.Assignments, after.Assignments) {
		t.Error(diff, after.Assignments)
	}
	if left := expand(t, after, "users: {ann: {}}").State; len(left.Roles)+len(left.Assignments) > 0 {
		t.Errorf("without the grant there are still %v and %v", left.Roles, left.Assignments)
	}
}

func TestAJobInADomainGivesNothingOutsideIt(t *testing.T) {
	if diff := cmp.Diff([]string{
		"user ann: may.publish.repositories.rpm.domain in east",
		"user ann: may.publish.repositories.rpm.object on east@repositories/rpm/rpm:red-e",
		"user bob: may.publish.repositories.rpm.whole-domain in east",
	}, assignmentsOf(expand(t, siteWithDomains(), `grants:
- {user: ann, may: publish, where: "east@repo:*"}
- {user: bob, may: publish, type: repositories/rpm/rpm, where: east@}`).State)); diff != "" {
		t.Error(diff)
	}
}

func TestExpansionStopsAtItsLimits(t *testing.T) {
	file, err := parse("rules.yaml", fault{text: "grants:\n- {user: ann, role: rpm.rpmrepository_viewer, where: 'repo:*-a'}\n- {user: bob, role: rpm.rpmrepository_viewer, where: 'repo:*-a'}"}.file())
	if err != nil {
		t.Fatal(err)
	}
	for limit, want := range map[limits]string{
		{assignments: 4, comparisons: 4}: "",
		{assignments: 3, comparisons: 4}: "line 4, column 54: the grants up to here make more than the limit of 3 assignments",
		{assignments: 4, comparisons: 3}: "line 4, column 54: the patterns up to here are tried on more than the limit of 3 names",
	} {
		file.limits = limit
		if _, err := file.expand(t.Context(), testSite(), ""); want != "" {
			wantError(t, err, want)
		} else if err != nil {
			t.Error(err)
		}
	}
}

func TestInitFoldsOnlyWhereTheResultIsTheSame(t *testing.T) {
	site := &rbac.State{Format: 1}
	give := func(group, role, typ string, objects ...string) {
		site.Groups = append(site.Groups, rbac.Group{Name: group})
		for _, name := range objects {
			site.Objects = append(site.Objects, rbac.Object{Type: typ, Name: name})
			site.Assignments = append(site.Assignments, rbac.Assignment{Group: group, Role: role, Object: typ + ":" + name})
		}
	}
	give("team-red", "rpm.rpmrepository_owner", rpmRepo, "red-a", "red-b")
	give("team-blue", "rpm.rpmrepository_owner", rpmRepo, "blue-a", "blue-b")
	give("team-green", "rpm.rpmrepository_owner", rpmRepo, "green-a", "green-b")
	give("shop", "rpm.rpmdistribution_owner", rpmDistribution, "shop/a", "shop/b")
	// Each of these would match a pattern, and nobody has a role on it.
	site.Objects = append(site.Objects, rbac.Object{Type: rpmRepo, Name: "green-c"}, rbac.Object{Type: rpmDistribution, Name: "other", BasePath: "shop/c"})
	text, err := Describe(t.Context(), site)
	if _, grants, _ := strings.Cut(string(text), "grants:\n"); err != nil || grants != `  - {for: {team: [blue, red]}, group: "team-{team}", may: [own], where: "repo:{team}-*"}
  - {group: shop, may: [own], where: ["distribution:shop/a", "distribution:shop/b"]}
  - {group: team-green, may: [own], where: ["repo:green-a", "repo:green-b"]}
` {
		t.Errorf("got %v:\n%s", err, text)
	}
}
