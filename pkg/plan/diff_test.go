package plan_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

var seeds = flag.Uint64("seeds", 90, "how many random worlds to compare")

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

// askEverything is the definition of the effect: every question of either side, of every caller, on both.
func askEverything(from, to *rbac.State) map[rbac.Question]plan.Shift {
	sites := []*evaluator.Site{must(evaluator.New(from)), must(evaluator.New(to))}
	questions, callers := map[rbac.Question]bool{}, map[rbac.Caller][2]*evaluator.Subject{}
	for side, site := range sites {
		for q := range audit.Questions(site, audit.Filter{}) {
			questions[q] = true
		}
		for caller, subject := range audit.Callers(site) {
			subjects := callers[caller]
			subjects[side] = subject
			callers[caller] = subjects
		}
	}
	named := map[[2]rbac.Verdict]plan.Shift{
		{rbac.Deny, rbac.Allow}: plan.Gained, {rbac.Deny, rbac.Unknown}: plan.MaybeGained, {rbac.Unknown, rbac.Allow}: plan.MaybeGained,
		{rbac.Allow, rbac.Deny}: plan.Lost, {rbac.Allow, rbac.Unknown}: plan.MaybeLost, {rbac.Unknown, rbac.Deny}: plan.MaybeLost,
	}
	found := map[rbac.Question]plan.Shift{}
	for q := range questions {
		var requests [2]*evaluator.Request
		var errs [2]error
		for side, site := range sites {
			requests[side], errs[side] = site.Request(q)
		}
		for caller, subjects := range callers {
			verdicts := [2]rbac.Verdict{rbac.Deny, rbac.Deny}
			for side, subject := range subjects {
				if _, unknown := errors.AsType[*rbac.CannotTellError](errs[side]); unknown && subject != nil {
					verdicts[side] = rbac.Unknown
				} else if errs[side] == nil && subject != nil {
					verdicts[side] = requests[side].Decide(subject).Verdict
				}
			}
			if q.User = caller; verdicts[0] != verdicts[1] {
				found[q] = named[verdicts]
			}
		}
	}
	return found
}

func checkEffect(t *testing.T, from, to *rbac.State) (counts [plan.MaybeLost + 1]int) {
	t.Helper()
	want, diff := askEverything(from, to), must(plan.Compare(t.Context(), from, to))
	for _, shift := range shifts() {
		listed := slices.Collect(diff.Questions(shift))
		inCohorts := map[rbac.Question]bool{}
		for _, cohort := range diff.Cohorts(shift) {
			for _, q := range cohort.Questions() {
				for _, q.User = range cohort.Callers {
					inCohorts[q] = true
				}
			}
		}
		if counts[shift] = len(listed); diff.Count(shift) != len(listed) || len(inCohorts) != len(listed) {
			t.Fatalf("shift %d: %d listed, %d counted, %d in cohorts", shift, len(listed), diff.Count(shift), len(inCohorts))
		}
		for _, q := range listed {
			if want[q] != shift || !inCohorts[q] {
				t.Fatalf("%+v is listed as shift %d (in a cohort: %t), and has %d\nchanges: %+v", q, shift, inCohorts[q], want[q], diff.Changes)
			}
			delete(want, q)
		}
	}
	for q, shift := range want {
		t.Fatalf("%+v has shift %d, and is not listed, among %d\nchanges: %+v", q, shift, len(want), diff.Changes)
	}
	return counts
}

// worldWith makes a world on a site with core and one plugin, since asking everything costs by the endpoint.
func worldWith(plugin string, seed uint64, options worlds.Options) *worlds.World {
	all := catalog.Fresh().Recorded()
	plugins := map[string]string{"core": all["core"], plugin: all[plugin]}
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

// crowded adds users who are like the world's own but for some roles on objects, so that crowds form.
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

// edits each make one kind of change. other is a world about the same endpoints.
func edits(dice *rand.Rand, s, other *rbac.State) []func() {
	user, group, role, object := anyOf(dice, s.Users), *anyOf(dice, s.Groups), anyOf(dice, s.Roles), anyOf(dice, s.Objects)
	name, grant := user.Username, *anyOf(dice, s.Assignments)
	dropGrants := func(matches func(rbac.Assignment) bool) { s.Assignments = without(s.Assignments, matches) }
	return []func(){
		func() { dropGrants(func(a rbac.Assignment) bool { return a == grant }) },
		func() { grant.User, grant.Group = name, ""; s.Assignments = append(s.Assignments, grant) },
		func() { grant.User, grant.Group = "", group.Name; s.Assignments = append(s.Assignments, grant) },
		func() { s.Assignments = append(s.Assignments, rbac.Assignment{Group: group.Name, Role: role.Name}) },
		func() { user.Groups = append(user.Groups, group.Name) },
		func() { user.IsActive = new(!user.Active()) },
		func() { user.IsStaff, user.IsSuperuser = dice.IntN(2) == 0, dice.IntN(2) == 0 },
		func() { second := anyOf(dice, s.Users); user.ID, second.ID = second.ID, user.ID },
		func() { role.Permissions = anyOf(dice, other.Roles).Permissions },
		func() {
			s.Users = without(s.Users, func(u rbac.User) bool { return u.Username == name })
			dropGrants(func(a rbac.Assignment) bool { return a.User == name })
		},
		func() {
			gone := role.Name
			s.Roles = without(s.Roles, func(r rbac.Role) bool { return r.Name == gone })
			dropGrants(func(a rbac.Assignment) bool { return a.Role == gone })
		},
		func() {
			s.Groups = without(s.Groups, func(g rbac.Group) bool { return g == group })
			dropGrants(func(a rbac.Assignment) bool { return a.Group == group.Name || a.Object == "groups:"+group.Name })
			for i := range s.Users {
				s.Users[i].Groups = without(s.Users[i].Groups, func(g string) bool { return g == group.Name })
			}
		},
		func() {
			if len(other.Policies) > 0 {
				policy := *anyOf(dice, other.Policies)
				s.Policies = append(without(s.Policies, func(p rbac.Policy) bool { return p.ViewsetName == policy.ViewsetName }), policy)
			}
		},
		func() {
			*object = rbac.Object{Type: object.Type, Name: object.Name, Domain: object.Domain, Private: !object.Private}
		},
		func() {
			gone := object.Ref().String()
			if !slices.ContainsFunc(s.Objects, func(o rbac.Object) bool {
				return slices.ContainsFunc(o.Links(), func(l rbac.Link) bool { return *l.Ref == gone })
			}) {
				s.Objects = without(s.Objects, func(o rbac.Object) bool { return o.Ref().String() == gone })
				dropGrants(func(a rbac.Assignment) bool { return a.Object == gone })
			}
		},
	}
}

func TestTheEffectIsWhatAskingEveryQuestionOnBothSidesGives(t *testing.T) {
	topics := append(linkedTopics(), topic{plugin: "python"}, topic{plugin: "file"})
	var total [plan.MaybeLost + 1]int
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			dice := rand.New(rand.NewPCG(seed, 1))
			about := anyOf(dice, topics)
			options := worlds.Options{Domains: dice.IntN(3) == 0, Policies: worlds.Policies(dice.IntN(4)), Endpoints: about.endpoints}
			world := worldWith(about.plugin, seed, options)
			options.Endpoints, options.Policies = world.Endpoints, max(options.Policies, worlds.Edited)
			from, other := crowded(dice, world.State), worldWith(about.plugin, seed+1000, options).State
			if dice.IntN(2) == 0 { // With a plugin that we do not know, some conditions cannot be told.
				from.Plugins["other"] = "1"
			}
			to := copyOf(from)
			all := edits(dice, to, other)
			all[int(seed)%len(all)]()
			for range dice.IntN(2) * dice.IntN(6) {
				(*anyOf(dice, edits(dice, to, other)))()
			}
			if seed%25 == 24 {
				to = other
			}
			if to = copyOf(to); dice.IntN(2) == 0 {
				from, to = to, from
			}
			for shift, count := range checkEffect(t, from, to) {
				total[shift] += count
			}
		})
	}
	if slices.Contains(total[plan.Gained:], 0) {
		t.Errorf("some shift never came up: %v", total[plan.Gained:])
	}
}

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
