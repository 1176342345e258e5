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
		// Only ann and bob may create anything, and only rpm repositories. Each of those gets more owners.
		for _, user := range []string{"ann", "bob"} {
			site.Assignments = append(site.Assignments, rbac.Assignment{User: user, Role: "rpm.rpmrepository_creator"})
		}
		for _, o := range site.Objects {
			for _, user := range d.some("ann", "bob", "eve") {
				if o.Type == rpmRepo {
					site.Assignments = append(site.Assignments, rbac.Assignment{User: user, Role: "rpm.rpmrepository_owner", Object: o.Ref().String()})
				}
			}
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
			for object, user := range checkOnlyHooksAreLeftOut(t, site, must(file.Expand(t.Context(), &stripped)).State.Assignments) {
				// Anyone's request can make a publication.
				couldCreate := strings.Contains(object, rpmPublication) || strings.Contains(object, rpmRepo) && (user == "ann" || user == "bob")
				if site != world && !couldCreate {
					t.Errorf("%s counts as the creator of %s", user, object)
				}
			}
		}
	})
}

// checkOnlyHooksAreLeftOut compares a site's assignments with those that its rules gave back. It reads the hooks for itself.
// It returns, by object, the user whose roles were left out as its creator's.
func checkOnlyHooksAreLeftOut(t *testing.T, site *rbac.State, back []rbac.Assignment) map[string]string {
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
	return creators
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
