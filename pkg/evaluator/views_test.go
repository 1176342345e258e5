package evaluator_test

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

const (
	images     = "distributions/container/container"
	caches     = "distributions/container/pull-through"
	namespaces = "pulp_container/namespaces"
)

func TestNoActionIsNamedAfterAClass(t *testing.T) {
	site := compile(t, &rbac.State{})
	for _, name := range site.Catalog().EndpointNames() {
		for _, action := range site.Actions(name) {
			if strings.ContainsFunc(action.Name, unicode.IsUpper) {
				t.Errorf("%s has the action %s", name, action.Name)
			}
		}
	}
	// The first release offered the class names, so questions that give one still work.
	expect(t, answer(t, site, rbac.Question{User: rbac.Admin, Action: "LoginViewSet", Type: "login"}), rbac.Allow, "allows it")
}

func TestEditingOnesOwnUserPointsAtLogin(t *testing.T) {
	edit := func(state rbac.State, name string) evaluator.Answer {
		return answer(t, compile(t, withBob(state)), rbac.Question{User: "bob", Action: "partial_update", Object: "users:" + name})
	}
	expect(t, edit(rbac.State{}, "bob"), rbac.Deny, "PATCH login/")
	readOnly := rbac.State{Policies: []rbac.Policy{{ViewsetName: "login", Statements: []byte(`[{"action": "<safe_methods>", "principal": "*", "effect": "allow"}]`)}}}
	for _, a := range []evaluator.Answer{edit(rbac.State{}, rbac.Admin), edit(readOnly, "bob")} {
		if strings.Contains(a.Reason, "login") {
			t.Errorf("login/ does not help here: %s", a.Reason)
		}
	}
}

// layeredGuards returns a distribution behind layers of two composite guards, each of which holds both of the next layer.
func layeredGuards(layers int, last ...string) *rbac.State {
	const composite = "contentguards/core/composite"
	state := withBob(rbac.State{Objects: []rbac.Object{
		{Type: rbac.TypeRBACGuards, Name: "staff"}, {Type: "distributions/rpm/rpm", Name: "el9", ContentGuard: composite + ":a0"},
	}})
	for i := range layers {
		members := []string{composite + ":a" + strconv.Itoa(i+1), composite + ":b" + strconv.Itoa(i+1)}
		if i == layers-1 {
			members = last
		}
		for _, side := range []string{"a", "b"} {
			state.Objects = append(state.Objects, rbac.Object{Type: composite, Name: side + strconv.Itoa(i), Guards: members})
		}
	}
	return state
}

// There are 2^200 ways down, so only an evaluator that takes each guard once ends at all.
func TestEachGuardOfManyLayersIsTakenOnce(t *testing.T) {
	const staff, top = rbac.TypeRBACGuards + ":staff", "contentguards/core/composite:a0"
	for _, c := range []struct {
		last []string
		user rbac.Caller
		want evaluator.Decision
	}{
		{[]string{staff}, "bob", evaluator.Decision{Verdict: rbac.Deny, Status: http.StatusForbidden}},
		{[]string{staff}, rbac.Admin, evaluator.Decision{Verdict: rbac.Allow}},
		{nil, "bob", evaluator.Decision{Verdict: rbac.Allow}},
		{[]string{top, staff}, "bob", evaluator.Decision{Verdict: rbac.Deny, Status: http.StatusInternalServerError}},
		{[]string{top, staff}, rbac.Admin, evaluator.Decision{Verdict: rbac.Unknown}},
	} {
		site, q := compile(t, layeredGuards(200, c.last...)), rbac.Question{User: c.user, Action: "download", Object: "distributions/rpm/rpm:el9"}
		if count := testing.AllocsPerRun(20, func() { _, _ = site.Decide(q) }); count > 0 {
			t.Errorf("%s, ending in %v: %v allocations", c.user, c.last, count)
		}
		got, err := site.Explain(q)
		if err != nil || got.Decision != c.want {
			t.Errorf("%s, ending in %v: got %+v (error: %v), want %+v", c.user, c.last, got.Decision, err, c.want)
		}
	}
}

// An older pulpcore may lack a plugin whose objects a state holds all the same.
func TestObjectsOfAMissingPluginGetAnAnswerOrAnError(t *testing.T) {
	for seed, plugin := range slices.Sorted(maps.Keys(catalog.Fresh().Recorded())) {
		if plugin == "core" {
			continue
		}
		endpoints := slices.DeleteFunc(catalog.Fresh().EndpointNames(), func(name string) bool {
			e := catalog.Fresh().Endpoint(name)
			return e.Plugin != plugin && len(e.Members) == 0
		})
		world := worlds.New(uint64(seed), worlds.Options{Endpoints: endpoints, Policies: worlds.Policies(seed % 2), Catalog: catalog.Fresh()})
		questions := world.Questions(400)
		world.State.Plugins = maps.Clone(catalog.Fresh().Recorded())
		world.State.Plugins["core"] = "3.40.0"
		delete(world.State.Plugins, plugin)
		site := compile(t, world.State)
		for _, q := range questions {
			if a, err := site.Explain(q); err == nil && a.Allowed() && site.Catalog().Endpoint(q.Type) == nil {
				t.Errorf("without %s, %+v is allowed", plugin, q)
			}
		}
	}
	site := compile(t, withBob(rbac.State{Plugins: map[string]string{"core": "3.40.0"}, Objects: []rbac.Object{{Type: "repositories/file/file", Name: "isos"}}}))
	list := answer(t, site, rbac.Question{User: "bob", Action: "list", Type: "repositories"})
	if expect(t, list, rbac.Allow, "what the list shows is not known: repositories/file/file:isos"); list.Visible != nil {
		t.Errorf("the list shows %v", list.Visible)
	}
}

func TestEveryTickBesideAPermissionSaysWhereItComesFrom(t *testing.T) {
	var inspect func(q rbac.Question, checks []evaluator.Check)
	inspect = func(q rbac.Question, checks []evaluator.Check) {
		for _, check := range checks {
			if inspect(q, check.Parts); check.Holds && check.Permission != "" && len(check.From) == 0 && check.Note == "" {
				t.Errorf("%+v: %+v", q, check)
			}
		}
	}
	for _, name := range []string{"views", "differential"} {
		for _, world := range recordedWorlds(t, "../../testdata/verdicts/"+name+".jsonl.gz") {
			site := compile(t, &world.State)
			for _, q := range world.Questions {
				a, err := site.Explain(q.Question)
				if err != nil {
					t.Fatal(err)
				}
				for _, st := range a.Trace.Statements {
					inspect(q.Question, st.Checks)
				}
			}
		}
	}
}

func TestAnImageUnderACacheIsTakenToBeItsOwnUnlessTheStateSays(t *testing.T) {
	state := withBob(rbac.State{Objects: []rbac.Object{{Type: caches, Name: "hub"}, {Type: images, Name: "hub/nginx"}}})
	pull := rbac.Question{User: "bob", Action: "pull", Object: images + ":hub/nginx"}
	a := answer(t, compile(t, state), pull)
	expect(t, a, rbac.Allow, "the image was made by "+caches+":hub")
	expect(t, a, rbac.Allow, "only the tags that the cache holds already")
	state.Objects[1].NotCached = true
	expect(t, answer(t, compile(t, state), pull), rbac.Deny, "that did not make it")
}

func TestRelatedHasWhatTheRegistryFindsByPath(t *testing.T) {
	for _, world := range recordedWorlds(t, "../../testdata/verdicts/views.jsonl.gz") {
		site := compile(t, &world.State)
		for _, q := range world.Questions {
			if q.Object == "" || q.Params != (rbac.Params{}) || q.Type == rbac.TypeDomains {
				continue
			}
			ref, _ := rbac.ParseRef(q.Object)
			var kept []*rbac.Object
			for next := append(evaluator.Ambient(ref.Domain), q.Object); len(next) > 0; next = next[1:] {
				if o, err := site.Object(next[0]); err == nil && !slices.Contains(kept, o) {
					kept, next = append(kept, o), append(next, site.Related(o)...)
				}
			}
			whole, part := answer(t, site, q.Question), answer(t, site.WithObjects(kept), q.Question)
			if part.Decision != whole.Decision {
				t.Errorf("%+v: %s\nwith the related objects alone: %s", q.Question, whole.Reason, part.Reason)
			}
		}
	}
}

func TestEveryChangeToAnAutopublishingRepositoryWarnsOfABrokenPublicationHook(t *testing.T) {
	const el9, wheels = "repositories/rpm/rpm:el9", "repositories/python/python:wheels"
	for _, autopublish := range []bool{true, false} {
		state := &rbac.State{Objects: []rbac.Object{
			{Type: "repositories/rpm/rpm", Name: "el9", Autopublish: autopublish}, {Type: "repositories/rpm/rpm", Name: "plain"},
			{Type: "repositories/python/python", Name: "wheels", Autopublish: autopublish},
			{Type: "distributions/python/pypi", Name: "index", Repository: wheels},
		}}
		for _, typ := range []string{"publications/rpm/rpm", "publications/python/pypi"} {
			state.Policies = append(state.Policies, rbac.Policy{ViewsetName: typ, CreationHooks: []byte(`[{"function": "add_roles"}]`)})
		}
		site := compile(t, state)
		for q, addsVersion := range map[rbac.Question]bool{
			{Action: "sync", Object: el9}:                                                                                                  true,
			{Action: "modify", Object: wheels}:                                                                                             true,
			{Action: "partial_update", Object: el9}:                                                                                        false,
			{Action: "create", Type: "pypi/legacy", Object: "distributions/python/pypi:index"}:                                             true,
			{Action: "create", Type: "content/rpm/packages", Params: rbac.Params{Repository: el9}}:                                         true,
			{Action: "create", Type: "distributions/rpm/rpm", Params: rbac.Params{Repository: el9}}:                                        false,
			{Action: "create", Type: "rpm/copy", Params: rbac.Params{SourceRepository: "repositories/rpm/rpm:plain", DestRepository: el9}}: true,
			{Action: "create", Type: "rpm/copy", Params: rbac.Params{SourceRepository: el9, DestRepository: "repositories/rpm/rpm:plain"}}: false,
		} {
			q.User = rbac.Admin
			if a := answer(t, site, q); !a.Allowed() || (len(a.Warnings) > 0) != (addsVersion && autopublish) {
				t.Errorf("%+v, autopublish %v: %+v", q, autopublish, a)
			}
		}
	}
}
