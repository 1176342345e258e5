//go:build live

package evaluator_test

import (
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// TestLiveRegistryAndViewsAgree asks every user of a hand-made site about what random worlds seldom meet:
// what the registry finds by path, and what views refuse after the policy. Its answers are testdata/verdicts/views.
func TestLiveRegistryAndViewsAgree(t *testing.T) {
	totals := newTally(t, catalog.Fresh())
	for i, variant := range []struct {
		domain   string
		tokenOff bool
	}{{"", false}, {"", true}, {"east", false}} {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			state := viewsSite(variant.domain)
			state.Settings.TokenAuthDisabled = &variant.tokenOff
			trial := newTrial(t, state)
			for _, q := range viewsQuestions(variant.domain) {
				if variant.tokenOff && q.Action != "pull" && q.Action != "first_push" {
					continue
				}
				for _, q.User = range callersFor(q) {
					outcome := trial.server.Try(q)
					found := trial.compare(q, trial.ask(q), outcome)
					totals.add(i, state, q, outcome, found)
					if found.mismatch != "" || found.fromFile.Verdict == rbac.Unknown {
						t.Errorf("%s\n%s\nserver: %s\n%.300s", asJSON(t, q), found.mismatch, outcome.Request, outcome.Body)
					}
				}
			}
		})
	}
	totals.report(nil)
}

func callersFor(q rbac.Question) []rbac.Caller {
	callers := []rbac.Caller{rbac.Admin, rbac.Anonymous, "bob"}
	if q.Action == "pull" || strings.Contains(q.Action, "push") || q.Action == "create_distribution" {
		callers = append(callers, "nested", "owner", "fetcher", "local")
	}
	return callers
}

func viewsSite(domain string) *rbac.State {
	ref := func(typ, name string) string { return rbac.NewRef(domain, typ, name).String() }
	layers, hub, shop := ref("repositories/container/container", "layers"), ref(namespaces, "hub"), ref(namespaces, "shop")
	state := &rbac.State{Format: 1, Objects: []rbac.Object{
		{Type: namespaces, Name: "shop"}, {Type: namespaces, Name: "shop/front"}, {Type: namespaces, Name: "lone/front"},
		{Type: namespaces, Name: "hub"}, {Type: namespaces, Name: "alpine"}, {Type: namespaces, Name: "Capitals"},
		{Type: "repositories/container/container", Name: "layers"},
		{Type: "repositories/container/container", Name: "shop/kept"},
		{Type: "repositories/file/file", Name: "shop/taken"},
		{Type: "repositories/file/file", Name: "shop/bare"},
		{Type: "repositories/file/file", Name: "hub/taken"},
		{Type: "repositories/python/python", Name: "wheels"},
		{Type: images, Name: "alpine", Namespace: ref(namespaces, "alpine"), Repository: layers},
		{Type: images, Name: "app", BasePath: "shop/front/app", Namespace: shop, Repository: layers, Private: true},
		{Type: images, Name: "shop/bare", Namespace: shop},
		{Type: images, Name: "shop/named", BasePath: "shop/elsewhere", Namespace: shop, Repository: layers},
		{Type: caches, Name: "mirror", BasePath: "hub", Namespace: hub, Private: true},
		{Type: caches, Name: "inner", BasePath: "hub/inner", Namespace: hub},
		{Type: images, Name: "hub/cached", Namespace: hub, Repository: layers, Private: true, PullThrough: ref(caches, "mirror")},
		{Type: images, Name: "hub/pushed", Namespace: hub, Repository: layers, NotCached: true},
		{Type: "distributions/file/file", Name: "isos"},
		{Type: "distributions/python/pypi", Name: "closed", Repository: ref("repositories/python/python", "wheels"), AllowUploads: new(false)},
		{Type: "distributions/python/pypi", Name: "closed-and-empty", AllowUploads: new(false)},
		{Type: "distributions/python/pypi", Name: "open", Repository: ref("repositories/python/python", "wheels")},
		{Type: rbac.TypeRBACGuards, Name: "staff"},
	}}
	for i := range state.Objects {
		state.Objects[i].Domain = domain
	}
	for i, name := range []string{"bob", "nested", "owner", "fetcher", "local"} {
		state.Users = append(state.Users, rbac.User{Username: name, ID: i + 2})
	}
	const collaborator, consumer = "container.containernamespace_collaborator", "container.containerpullthroughdistribution_consumer"
	state.Assignments = []rbac.Assignment{
		{User: "nested", Role: collaborator, Object: ref(namespaces, "shop/front")},
		{User: "nested", Role: collaborator, Object: ref(namespaces, "lone/front")},
		{User: "owner", Role: collaborator, Object: shop},
		{User: "owner", Role: collaborator, Object: hub},
		{User: "fetcher", Role: consumer, Object: ref(caches, "mirror")},
		{User: "fetcher", Role: "container.containernamespace_creator"},
	}
	if domain != "" {
		state.Domains = []string{rbac.DefaultDomain, domain}
		collections := ref("repositories/ansible/ansible", "collections")
		state.Objects = append(state.Objects,
			rbac.Object{Type: "repositories/ansible/ansible", Name: "collections", Domain: domain},
			rbac.Object{Type: "distributions/ansible/ansible", Name: "alone", Domain: domain, Repository: collections},
			rbac.Object{Type: "distributions/ansible/ansible", Name: "twice", Domain: domain, Repository: collections},
			rbac.Object{Type: "distributions/ansible/ansible", Name: "twice"},
		)
		state.Assignments = append(state.Assignments,
			rbac.Assignment{User: "local", Role: collaborator, Domain: domain},
			rbac.Assignment{User: "local", Role: consumer, Domain: domain},
			rbac.Assignment{User: "local", Role: "container.containernamespace_creator", Domain: domain},
			rbac.Assignment{User: "bob", Role: collaborator, Domain: rbac.DefaultDomain},
		)
	}
	return state
}

func viewsQuestions(domain string) []rbac.Question {
	var questions []rbac.Question
	ref := func(typ, name string) string { return rbac.NewRef(domain, typ, name).String() }
	about := func(action, typ string, names ...string) {
		for _, name := range names {
			questions = append(questions, rbac.Question{Action: action, Type: typ, Object: ref(typ, name)})
		}
	}
	at := func(action, typ string, paths ...string) {
		for _, path := range paths {
			questions = append(questions, rbac.Question{Action: action, Type: typ, Domain: domain, Params: rbac.Params{BasePath: path}})
		}
	}
	about("create_distribution", namespaces, "shop", "shop/front", "lone/front", "alpine", "Capitals")
	about("push", images, "app", "shop/bare")
	about("pull", images, "hub/cached", "hub/pushed")
	about("pull", caches, "mirror")
	at("first_push", images, "bob/tool", "fresh/tool", "shop/front/app", "shop/front", "shop/kept", "shop/taken", "shop/named", "isos/tool")
	at("pull", images, "hub/library/nginx", "hub/inner/nginx", "hub/taken")
	at("create", images, "fresh/tool", "alpine/edge", "shop/Tool")
	at("create", "distributions/file/file", "isos/old", "shop")
	for _, name := range []string{"closed", "closed-and-empty", "open"} {
		for _, typ := range []string{"pypi/legacy", "pypi/simple"} {
			questions = append(questions, rbac.Question{Action: "create", Type: typ, Object: ref("distributions/python/pypi", name)})
		}
	}
	for _, action := range []string{"retrieve", "create", "update", "destroy"} {
		questions = append(questions, rbac.Question{Action: action, Type: "login", Domain: domain})
	}
	guard := rbac.Params{ContentGuard: ref(rbac.TypeRBACGuards, "staff")}
	questions = append(questions,
		rbac.Question{Action: "yank", Type: "pypi/yank", Object: ref("distributions/python/pypi", "closed")},
		rbac.Question{Action: "partial_update", Type: caches, Object: ref(caches, "mirror"), Params: rbac.Params{BasePath: "hub"}},
		rbac.Question{Action: "partial_update", Type: images, Object: ref(images, "alpine"), Params: rbac.Params{BasePath: "alpine/edge"}},
		rbac.Question{Action: "create", Type: rbac.TypeDomains, Params: guard},
	)
	if domain != "" {
		questions = append(questions,
			rbac.Question{Action: "create", Type: "pulp_ansible/v3/collections/upload", Object: ref("distributions/ansible/ansible", "alone")},
			rbac.Question{Action: "create", Type: "pulp_ansible/v3/collections/upload", Object: ref("distributions/ansible/ansible", "twice")},
			rbac.Question{Action: "partial_update", Type: rbac.TypeDomains, Object: "domains:" + domain, Params: guard},
			rbac.Question{Action: "partial_update", Type: rbac.TypeDomains, Object: "domains:" + domain, Domain: domain, Params: guard},
		)
	}
	return questions
}

// With its own endpoint closed, an index is found in the general list, which does not say whether it allows uploads.
func TestLiveAnIndexThatCannotBeReadIsNotTakenToAllowUploads(t *testing.T) {
	state := viewsSite("")
	state.Policies = []rbac.Policy{{ViewsetName: "distributions/python/pypi", Statements: []byte(`[]`)}}
	trial := newTrial(t, state)
	q := rbac.Question{User: rbac.Admin, Action: "create", Type: "pypi/legacy", Object: "distributions/python/pypi:closed"}
	ours, err := trial.askServer(q)
	if outcome := trial.server.Try(q); err != nil || outcome.Allowed() || ours.Verdict != rbac.Unknown {
		t.Errorf("the server answers %d; we say %+v (error: %v)", outcome.Status, ours, err)
	}
}

// This condition makes a plain read fail with 400, and a read of few fields with 500.
func TestLiveAPolicyThatReadsTheBodyOfAListIsNoServerFault(t *testing.T) {
	const releases = "content/deb/releases"
	trial := newTrial(t, &rbac.State{Format: 1, Policies: []rbac.Policy{{
		ViewsetName: releases, Statements: []byte(`[{"action": "*", "principal": "*", "effect": "allow", "condition": "has_perms_to_copy"}]`),
	}}})
	q := rbac.Question{User: rbac.Admin, Action: "list", Type: releases}
	if found := trial.compare(q, trial.ask(q), trial.server.Try(q)); found.mismatch != "" {
		t.Error(found.mismatch)
	}
}
