package rules

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
)

func TestAnEmptyListUnderForSaysWhoKeepsTheirRoles(t *testing.T) {
	site := testSite()
	site.Groups = append(site.Groups, rbac.Group{Name: "team-idle"}, rbac.Group{Name: "staff"})
	site.Assignments = []rbac.Assignment{{Group: "team-red", Role: "rpm.viewer"}, {Group: "staff", Role: "rpm.viewer"}, {User: "ann", Role: "rpm.viewer"}}
	const empty = `the list "team" under "for" is empty, so this grant gives nothing`
	keep := func(who string) string {
		return empty + "; it takes nothing from " + who + `, who keep their roles unless you put them under "manages"`
	}
	for text, want := range map[string]string{
		`grants: [{for: {team: []}, group: staff, role: rpm.viewer, where: "repo:{team}-*"}]`:                                 keep("group staff"),
		`grants: [{for: {os: [el9], team: []}, group: "team-{team}", user: [ann, bob], role: rpm.viewer, where: everywhere}]`: keep("group team-red and user ann"),
		`each: [{for: {team: []}, groups: {"team-{team}": {}}, grants: [{user: ann, role: rpm.viewer, where: everywhere}]}]`:  strings.Replace(keep("group team-red and user ann"), "this grant", `this entry of "each"`, 1),
		"grants: [{for: {team: []}, group: \"team-{team}\", role: rpm.viewer, where: everywhere}]\nmanages: {groups: team-*}": empty,
	} {
		if diff := cmp.Diff([]Warning{{2, want}}, expand(t, site, text).Warnings); diff != "" {
			t.Errorf("%s\n%s", text, diff)
		}
	}
}
