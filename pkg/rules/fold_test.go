package rules_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

func TestInitWritesEachKindOfSiteAsAPersonWould(t *testing.T) {
	t.Parallel()
	const owner = "rpm.rpmrepository_owner"
	object := func(ref string) rbac.Object {
		r := must(rbac.ParseRef(ref))
		return rbac.Object{Type: r.Type, Name: r.Name, Domain: r.Domain}
	}
	// siteWith has what its assignments name. In those, "repo" stands for the type.
	siteWith := func(assignments ...rbac.Assignment) *rbac.State {
		s := &rbac.State{Format: 1}
		seen := map[string]bool{"": true}
		for _, a := range assignments {
			a.Object = strings.Replace(a.Object, "repo:", rpmRepo+":", 1)
			if !seen[a.User] {
				s.Users = append(s.Users, rbac.User{Username: a.User})
			}
			if !seen[a.Group] {
				s.Groups = append(s.Groups, rbac.Group{Name: a.Group})
			}
			if !seen[a.Object] {
				s.Objects = append(s.Objects, object(a.Object))
			}
			seen[a.User], seen[a.Group] = true, true
			seen[a.Object] = true
			s.Assignments = append(s.Assignments, a)
		}
		return s
	}
	onEach := func(group string, objects ...string) (all []rbac.Assignment) {
		for _, name := range objects {
			all = append(all, rbac.Assignment{Group: group, Role: owner, Object: name})
		}
		return all
	}

	tenants := siteWith(slices.Concat(onEach("east-team", "east@repo:a", "east@repo:b"), onEach("west-team", "west@repo:c", "west@repo:d"))...)
	tenants.Domains = []string{"default", "east", "west"}
	for _, domain := range tenants.Domains[1:] {
		guard, served := object(domain+"@"+guardType+":staff"), object(domain+"@"+rpmDistribution+":live")
		served.ContentGuard = guard.Ref().String()
		tenants.Objects = append(tenants.Objects, guard, served)
	}
	var shipped []json.RawMessage
	if err := json.Unmarshal(catalog.Fresh().Policy("uploads").Statements, &shipped); err != nil {
		t.Fatal(err)
	}
	withStatements := func(statements ...json.RawMessage) *rbac.State {
		return &rbac.State{Format: 1, Policies: []rbac.Policy{{ViewsetName: "uploads", Statements: must(json.Marshal(statements))}}}
	}
	creator := func(user string) rbac.Assignment {
		return rbac.Assignment{User: user, Role: "rpm.rpmrepository_creator"}
	}
	owns := func(user string) rbac.Assignment { return rbac.Assignment{User: user, Role: owner, Object: "repo:el9"} }
	var ownsEach []rbac.Assignment
	for _, letter := range "abcde" {
		ownsEach = append(ownsEach, rbac.Assignment{User: "ann", Role: owner, Object: "repo:ann-" + string(letter)})
	}

	for name, c := range map[string]struct {
		site *rbac.State
		want string
	}{
		"one owner who could be the creator": {siteWith(creator("ann"), owns("ann"), owns("bob")), `{user: bob, may: [own], where: "repo:el9"}`},
		"two who could":                      {siteWith(creator("ann"), creator("bob"), owns("ann"), owns("bob")), `{user: [ann, bob], may: [own], where: "repo:el9"}`},
		"names that end alike":               {siteWith(onEach("ops", "repo:a-up", "repo:b-up", "repo:c-up", "repo:d-up", "repo:e-up")...), `["repo:a-up", "repo:b-up", "repo:c-up"`},
		"few that start alike":               {siteWith(onEach("ops", "repo:el-a", "repo:el-b")...), `["repo:el-a", "repo:el-b"]`},
		"many that start alike":              {siteWith(onEach("ops", "repo:el-a", "repo:el-b", "repo:el-c", "repo:el-d", "repo:el-e")...), `"repo:el-*"`},
		"one with a word of the holder":      {siteWith(onEach("team-red", "repo:team-docs")...), `"repo:team-docs"`},
		"a small team beside another":        {siteWith(slices.Concat(onEach("team-red", "repo:red-a"), onEach("team-blue", "repo:blue-b"))...), `"repo:{team}-*"`},
		"a user who owns many":               {siteWith(ownsEach...), `["repo:ann-a", "repo:ann-b"`},
		"a statement less":                   {withStatements(shipped[1:]...), "uploads:\n    remove_statements:\n"},
		"statements in another order":        {withStatements(append(slices.Clone(shipped[len(shipped)-1:]), shipped[:len(shipped)-1]...)...), "uploads:\n    statements:\n"},
		"tenants": {tenants, `each:
  - for: {team: [east, west]}
    grants:
      - {group: "{team}-team", may: [own], where: "{team}@repo:*"}
    guards:
      "{team}@staff": {protects: "{team}@distribution:live"}
`},
	} {
		if text := described(t, c.site); !strings.Contains(text, c.want) {
			t.Errorf("%s: want %s in:\n%s", name, c.want, text)
		}
	}
}
