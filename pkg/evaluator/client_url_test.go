package evaluator_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func findURL(t *testing.T, text string, domainsOn bool) evaluator.ClientURL {
	t.Helper()
	address, err := url.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	found, ok := evaluator.FindClientURL(catalog.Fresh(), address.Path, address.Query(), domainsOn)
	if !ok {
		t.Fatalf("%s was not found", text)
	}
	return found
}

func TestAClientsURLLeadsToItsActionAndObject(t *testing.T) {
	type meaning struct{ action, typ, domain, object string }
	for request, want := range map[string]meaning{
		"GET /v2/shop/app/manifests/latest":                             {"pull", images, "", "shop/app"},
		"PUT /v2/acme/shop/app/manifests/latest":                        {"push", images, "acme", "shop/app"},
		"GET /pypi/py/stable/simple/":                                   {"list", "pypi/simple", "", "py/stable"},
		"GET /pypi/acme/stable/simple/pip/":                             {"retrieve", "pypi/simple", "acme", "stable"},
		"POST /pypi/stable/legacy/":                                     {"create", "pypi/legacy", "", "stable"},
		"PUT /npm/js/@scope/left-pad":                                   {"put", "npm/publish", "", "js"},
		"PUT /pulp/maven/jars/org/app/1/app.jar":                        {"create", "maven/deploy", "", "jars"},
		"GET /pulp_ansible/galaxy/ops/api/v3/collections/a/b/versions/": {"list", "pulp_ansible/v3/collection-versions", "", "ops"},
	} {
		method, path, _ := strings.Cut(request, " ")
		u := findURL(t, path, want.domain != "")
		if got := (meaning{u.Actions[method], u.Question.Type, u.Question.Domain, u.BasePath + u.Name + u.Question.Params.BasePath}); got != want {
			t.Errorf("%s: got %+v, want %+v", request, got, want)
		}
	}
	if _, found := evaluator.FindClientURL(catalog.Fresh(), "/pulp/api/v3/users/", nil, false); found {
		t.Error("a path of the API was taken for a client's")
	}
}

func TestEveryClientsURLNamesActionsThatExist(t *testing.T) {
	site := compile(t, &rbac.State{Plugins: catalog.Fresh().Recorded()})
	for _, u := range evaluator.ClientURLs(site.Catalog()) {
		for _, name := range u.Actions {
			if !slices.ContainsFunc(site.Actions(u.Question.Type), func(a *catalog.Action) bool { return a.Name == name }) {
				t.Errorf("%s has no action %s", u.Question.Type, name)
			}
		}
	}
}

func TestARegistrysQueryAddsItsOwnQuestions(t *testing.T) {
	about := func(action string) rbac.Question {
		return rbac.Question{Action: action, Type: images, Domain: "acme", Params: rbac.Params{BasePath: "shop/app"}}
	}
	for path, want := range map[string][]rbac.Question{
		"/token/?scope=repository:acme/shop/app:pull,push":              {about("pull"), about("push")},
		"/token/?scope=repository:acme/Shop:pull":                       nil,
		"/v2/acme/new/blobs/uploads/?mount=sha256:0&from=acme/shop/app": {about("pull")},
		"/v2/acme/new/blobs/uploads/?from=acme/shop/app":                nil,
	} {
		if got := findURL(t, path, true).FromQuery; !slices.Equal(got, want) {
			t.Errorf("%s: got %+v, want %+v", path, got, want)
		}
	}
}

func TestTheRegistrysOwnURLsFollowTokenAuth(t *testing.T) {
	for _, c := range []struct {
		path      string
		tokensOff bool
		verdict   rbac.Verdict
	}{
		{"/token/", false, rbac.Allow},
		{"/v2/", false, rbac.Allow},
		{"/v2/", true, rbac.Deny},
		{"/v2/_catalog", true, rbac.Allow},
		{"/v2/_catalog", false, rbac.Deny},
	} {
		site := compile(t, &rbac.State{Settings: rbac.Settings{TokenAuthDisabled: &c.tokensOff}})
		stranger, _ := site.Subject(rbac.Anonymous)
		got, err := site.AnswerURL(findURL(t, c.path, false), stranger)
		if err != nil || got.Verdict != c.verdict {
			t.Errorf("%+v: got %+v (error: %v)", c, got, err)
		}
	}
}

func TestAPolicyCanTellHEADAndOPTIONSFromGET(t *testing.T) {
	for action, want := range map[string][]string{
		"list":           {http.MethodGet, http.MethodHead},
		"metadata":       {http.MethodOptions},
		"<method:get>":   {http.MethodGet},
		"<safe_methods>": {http.MethodGet, http.MethodHead, http.MethodOptions},
	} {
		statements := `[{"action": "` + action + `", "principal": "*", "effect": "allow"}]`
		site := compile(t, withBob(rbac.State{Policies: []rbac.Policy{{ViewsetName: fileRepositories, Statements: []byte(statements)}}}))
		bob, _ := site.Subject("bob")
		for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodOptions} {
			request, err := site.RequestVariant(rbac.Question{Action: "list", Type: fileRepositories}, evaluator.Variant{Method: method})
			if err != nil || request.Decide(bob).Allowed() != slices.Contains(want, method) {
				t.Errorf("a statement for %s gets %s wrong (error: %v)", action, method, err)
			}
		}
	}
}
