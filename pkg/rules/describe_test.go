package rules_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

func described(t *testing.T, site *rbac.State) string {
	t.Helper()
	text, err := rules.Describe(t.Context(), site)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return string(text)
}

func untidySite() *rbac.State {
	return must(statefile.Parse(must(os.ReadFile("../../testdata/sites/untidy.json"))))
}

func TestInitWritesARealisticSiteInAFileThatAPersonWouldKeep(t *testing.T) {
	t.Parallel()
	text := described(t, untidySite())
	lines := strings.Split(strings.TrimSpace(text), "\n")
	if len(lines) > 120 || slices.ContainsFunc(lines, func(line string) bool { return len(line) > 120 }) {
		t.Errorf("want at most 120 lines of 120 columns; got %d:\n%s", len(lines), text)
	}
	for _, want := range []string{"\neach:\n", "may: [own]", "add_statements:", "\nmax_removals: "} {
		if !strings.Contains(text, want) {
			t.Errorf("it lacks %q", want)
		}
	}
	// The only patterns are those of a team's name.
	for _, pattern := range regexp.MustCompile(`[^":]*\*[^"]*`).FindAllString(text, -1) {
		if !slices.Contains([]string{"{team}-*", "data-*", "platform-*"}, pattern) {
			t.Errorf("it has the pattern %q", pattern)
		}
	}
	if strings.Contains(text, "{}") {
		t.Errorf("it has an empty entry:\n%s", text)
	}
}

func TestInitsFileGivesARealisticSiteItsGrantsBack(t *testing.T) {
	t.Parallel()
	site := untidySite()
	file := fileOf(t, []byte(described(t, site)))
	if planned, _ := applied(t, site, file); len(planned) > 0 {
		t.Errorf("the plan is not empty: %+v", planned)
	}
	stripped := untidySite()
	stripped.Assignments, stripped.AssignedAt = nil, nil
	_, states := applied(t, stripped, file)
	// These users may not create such an object, so somebody gave them its creator's role.
	for _, a := range []rbac.Assignment{
		{User: "ci-data", Role: "python.pythonrepository_owner", Object: "repositories/python/python:data-nightly"},
		{User: "ci-platform", Role: "rpm.rpmrepository_owner", Object: "repositories/rpm/rpm:platform-el9"},
		{User: "wes", Role: "file.filerepository_owner", Object: "repositories/file/file:qa-logs"},
		{User: "vic", Role: "core.rbaccontentguard_downloader", Object: "contentguards/core/rbac:partners"},
	} {
		if !slices.Contains(last(states).Assignments, a) {
			t.Errorf("%+v is dropped", a)
		}
	}
	checkOnlyHooksAreLeftOut(t, site, last(states).Assignments)
}

func TestInitDropsNoGrantOfARandomSite(t *testing.T) {
	forEachSeed(t, *seeds, func(t *testing.T, d dice) {
		site := d.site()
		for _, user := range d.some("ann", "bob", "eve") {
			site.Assignments = append(site.Assignments, rbac.Assignment{User: user, Role: "rpm.rpmrepository_creator"})
		}
		world := worlds.New(d.Uint64(), worlds.Options{Domains: d.half(), Policies: worlds.Edited}).State.WithoutTasks()
		for _, site := range []*rbac.State{site, withOddNames(d, site), world} {
			file := fileOf(t, []byte(described(t, site)))
			if changes := must(plan.Changes(site, must(file.Expand(t.Context(), site)).State)); len(changes) > 0 {
				t.Errorf("the plan is not empty: %+v", changes)
			}
			// What Pulp would refuse to assign today can be kept, and not given again.
			compiled := must(evaluator.New(site))
			stripped := *site
			stripped.Assignments = slices.DeleteFunc(slices.Clone(site.Assignments), func(a rbac.Assignment) bool {
				return compiled.Fits(compiled.Role(a.Role), a) && (a.Domain == "" || len(site.Domains) > 0)
			})
			checkOnlyHooksAreLeftOut(t, site, must(file.Expand(t.Context(), &stripped)).State.Assignments)
		}
	})
}

// checkOnlyHooksAreLeftOut compares a site's assignments with those that its rules gave back. It reads the hooks for itself.
func checkOnlyHooksAreLeftOut(t *testing.T, site *rbac.State, back []rbac.Assignment) {
	t.Helper()
	for _, a := range back {
		if !slices.Contains(site.Assignments, a) {
			t.Errorf("%+v is new", a)
		}
	}
	missing := map[rbac.Assignment]bool{}
	creators := map[string]string{}
	for _, a := range site.Assignments {
		if slices.Contains(back, a) {
			continue
		}
		missing[a] = true
		byName, asCreator := hooksGive(site, a)
		switch {
		case byName:
		case !asCreator:
			t.Errorf("%+v is dropped, and no hook gives it", a)
		case creators[a.Object] != "" && creators[a.Object] != a.User:
			t.Errorf("%+v is dropped, and %s counts as its creator too", a, creators[a.Object])
		default:
			creators[a.Object] = a.User
		}
	}
	if said := fmt.Sprintf("# - %d assignment", len(missing)); len(missing) > 0 && !strings.Contains(described(t, site), said) {
		t.Errorf("the file does not say %q", said)
	}
}

// hookWords is a hook's parameter: one word or a list.
type hookWords []string

func (w *hookWords) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		text = []byte("[" + string(text) + "]")
	}
	return json.Unmarshal(text, (*[]string)(w))
}

// hooksGive reports whether a hook names the assignment's holder, and whether one gives it to a creator.
func hooksGive(site *rbac.State, a rbac.Assignment) (byName, asCreator bool) {
	if a.Object == "" {
		return false, false
	}
	var hooks []struct {
		Function   string
		Parameters struct{ Roles, Users, Groups hookWords }
	}
	policy, _ := must(catalog.Of(site)).PolicyIn(site, must(rbac.ParseRef(a.Object)).Type)
	_ = json.Unmarshal(policy.CreationHooks, &hooks) // With none that can be read, nothing may be left out.
	for _, hook := range hooks {
		if slices.Contains(hook.Parameters.Roles, a.Role) {
			byName = byName || slices.Contains(hook.Parameters.Users, a.User) || slices.Contains(hook.Parameters.Groups, a.Group)
			asCreator = asCreator || a.User != "" && hook.Function == "add_roles_for_object_creator"
		}
	}
	return byName, asCreator
}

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
