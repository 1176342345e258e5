package plan_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

const usualSeeds = 72

var seeds = flag.Uint64("seeds", usualSeeds/raceSlowdown, "how many random worlds to compare")

func TestMain(m *testing.M) {
	// These tests hold little and allocate much, so by default they would spend much of their time collecting garbage.
	debug.SetGCPercent(800)
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// stateOf reads a state file's keys after "format".
func stateOf(keys string) *rbac.State {
	return must(statefile.Parse([]byte(`{"format": 1, ` + keys + `}`)))
}

func copyOf(state *rbac.State) *rbac.State {
	return must(statefile.Parse(must(statefile.Encode(state))))
}

func shifts() []plan.Shift {
	return []plan.Shift{plan.Gained, plan.Lost, plan.MaybeGained, plan.MaybeLost}
}

// coreAnd returns the plugins of a site that has only the one that a test is about, since a diff costs by the endpoint.
func coreAnd(plugin string) map[string]string {
	all := catalog.Fresh().Recorded()
	plugins := map[string]string{"core": all["core"], plugin: all[plugin]}
	if plugin == "container" { // An image is built from files.
		plugins["file"] = all["file"]
	}
	return plugins
}

// worldWith makes a world on a site with core and one plugin.
func worldWith(plugin string, seed uint64, options worlds.Options) *worlds.World {
	plugins := coreAnd(plugin)
	options.Catalog = must(catalog.Of(&rbac.State{Plugins: plugins}))
	world := worlds.New(seed, options)
	world.State.Plugins = plugins
	return world
}

// topic is a plugin, and endpoints whose objects link to each other.
type topic struct {
	plugin    string
	endpoints []string
}

func linkedTopics() []topic {
	return []topic{
		{"rpm", []string{"repositories/rpm/rpm", "publications/rpm/rpm", "distributions/rpm/rpm", "content/rpm/packages", "contentguards/core/rbac"}},
		{"container", []string{"repositories/container/container", "distributions/container/container", "pulp_container/namespaces", "content/container/tags"}},
		{"core", []string{"tasks", "task-groups", "groups", "groups/users", "domains"}},
	}
}

// crowded adds users who are like the world's own but for some roles on objects, so that classes of callers form.
func crowded(dice *rand.Rand, state *rbac.State) *rbac.State {
	for i, user := range state.Users[:4] {
		original := user.Username
		user.Username, user.ID = original+"2", 50+i
		state.Users = append(state.Users, user)
		for _, a := range state.Assignments {
			if a.User == original && (a.Object == "" || dice.IntN(2) == 0) {
				a.User = user.Username
				state.Assignments = append(state.Assignments, a)
			}
		}
	}
	return copyOf(state)
}

func anyOf[T any](dice *rand.Rand, list []T) *T {
	if len(list) == 0 {
		return new(T)
	}
	return &list[dice.IntN(len(list))]
}

func without[T any](list []T, matches func(T) bool) []T { return slices.DeleteFunc(list, matches) }

func edits(dice *rand.Rand, s, other *rbac.State) []func() { return worlds.Edits(dice, s, other) }

func TestAnObjectThatARequestFindsByItsNameIsWithinReach(t *testing.T) {
	// The first image makes this guard, and so runs its hooks.
	const site = `"users": [{"username": "bob"}], "assignments": [{"user": "bob", "role": "container.containernamespace_creator"}],
		"access_policies": [{"viewset_name": "contentguards/core/content_redirect", "creation_hooks": [{"function": "no_such"}]}],
		"objects": [{"type": "pulp_container/namespaces", "name": "bob"}`
	with := stateOf(site + `, {"type": "contentguards/core/content_redirect", "name": "content redirect"}]`)
	checkEffect(t, stateOf(site+`]`), with)
	pushNew := rbac.Question{User: rbac.Admin, Action: "create_distribution", Type: "pulp_container/namespaces", Object: "pulp_container/namespaces:bob"}
	if !slices.Contains(slices.Collect(must(plan.Compare(t.Context(), stateOf(site+`]`), with)).Questions(plan.Gained)), pushNew) {
		t.Errorf("%+v is not gained", pushNew)
	}
}

func TestAnAPIActionNamedDownloadIsAskedOfNewObjects(t *testing.T) {
	from, to := stateOf(`"users": [{"username": "bob", "is_active": false}]`), stateOf(`"users": [{"username": "bob"}]`)
	want := rbac.Question{User: "bob", Action: "download", Type: "pulp_ansible/v3/collections/download"}
	if !listedKinds(must(plan.Compare(t.Context(), from, to)), plan.Gained)[want] {
		t.Errorf("%+v is not gained, though any signed-in user may do that on a new public repository", want)
	}
}

func TestEachGrantReachesAllThatLinkToItsObject(t *testing.T) {
	for seed, about := range linkedTopics() {
		from := copyOf(worldWith(about.plugin, uint64(seed), worlds.Options{Endpoints: about.endpoints}).State)
		grants := without(from.Assignments, func(a rbac.Assignment) bool { return a.Object == "" })
		from.Assignments = nil
		for _, a := range grants {
			to := *from
			to.Assignments = []rbac.Assignment{a}
			checkEffect(t, from, &to)
		}
	}
}

func described(changes []plan.Change) (lines []string) {
	for _, c := range changes {
		line := fmt.Sprint(c.Op, " ", c.Kind, " ", c.Name, c.User, c.Group, c.Role, c.Object, c.Domain)
		for _, f := range c.Fields {
			line += " " + f.Key
		}
		lines = append(lines, line)
	}
	return lines
}

func TestRecordsAreMatchedByName(t *testing.T) {
	const (
		id      = "0193a4c2-0000-7000-8000-000000000001"
		another = "0193a4c2-0000-7000-8000-000000000002"
		grant   = `{"user": "admin", "role": "rpm.viewer"}`
	)
	publication := func(name, id string) string {
		return `"objects": [{"type": "publications/rpm/rpm", "name": "` + name + `", "id": "` + id + `"}],
			"assignments": [{"user": "admin", "role": "rpm.admin", "object": "publications/rpm/rpm:` + name + `"}]`
	}
	policy := func(parts string) string { return `"access_policies": [{"viewset_name": "tasks"` + parts + `}]` }
	for name, c := range map[string]struct {
		from, to string
		want     []string
	}{
		"ids, times and order": {
			`"users": [{"username": "a", "id": 7, "date_joined": "2020-01-01T00:00:00Z"}, {"username": "b"}], "roles": [{"name": "r", "id": "x", "permissions": []}]`,
			`"users": [{"username": "b"}, {"username": "a"}], "roles": [{"name": "r", "permissions": []}]`, nil,
		},
		"an assignment made twice":  {`"assignments": [` + grant + `,` + grant + `]`, `"assignments": [` + grant + `]`, nil},
		"a repeated new assignment": {`"users": []`, `"assignments": [` + grant + `,` + grant + `]`, []string{"add assignment adminrpm.viewer"}},
		"an implied admin":          {`"users": [{"username": "admin", "email": "a@example.com"}]`, `"users": []`, nil},
		"an inactive admin":         {`"users": [{"username": "admin", "is_active": false}]`, `"users": []`, []string{"update user admin is_active"}},
		"a domain listed for its id": {
			`"domains": ["east"], "objects": [{"type": "domains", "name": "east", "id": "` + id + `"}]`, `"domains": ["east"]`, nil,
		},
		"a publication under two names": {publication("mine", id), publication(id, id), nil},
		"two publications": {publication(id, id), publication(another, another), []string{
			"remove object publications/rpm/rpm:" + id, "add object publications/rpm/rpm:" + another,
			"remove assignment adminrpm.adminpublications/rpm/rpm:" + id, "add assignment adminrpm.adminpublications/rpm/rpm:" + another,
		}},
		"content that one side omits": {`"omitted": ["content"]`, `"objects": [{"type": "content/rpm/packages", "name": "bash"}]`, nil},
		"the spelling of a policy": {
			policy(`, "statements": [{"a": 1, "b": 2}], "creation_hooks": null`), policy(`, "statements": [{"b":2,"a":1}], "creation_hooks": []`), nil,
		},
		"a policy listed as shipped": {policy(``), `"users": []`, nil},
		"a policy no longer edited":  {policy(`, "statements": []`), `"users": []`, []string{"remove access_policy tasks statements"}},
	} {
		if diff := cmp.Diff(c.want, described(must(plan.Changes(stateOf(c.from), stateOf(c.to))))); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestAnIDThatAPolicyNamesIsADifferenceThoughNoChange(t *testing.T) {
	const policy = `, "access_policies": [{"viewset_name": "remotes/rpm/uln", "statements": [{"action": "list", "principal": "id:2", "effect": "allow"}]}]`
	diff := must(plan.Compare(t.Context(), stateOf(`"users": [{"username": "bob", "id": 3}]`+policy), stateOf(`"users": [{"username": "bob", "id": 2}]`+policy)))
	want := []rbac.Question{{User: "bob", Action: "list", Type: "remotes/rpm/uln"}}
	if got := slices.Collect(diff.Questions(plan.Gained)); len(diff.Changes) > 0 || !diff.Differs() || !slices.Equal(got, want) {
		t.Errorf("changes %v, gained %v", diff.Changes, got)
	}
}
