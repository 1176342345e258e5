package evaluator_test

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestADownloadFindsItsDistributionByPathInItsOwnDomain(t *testing.T) {
	site := isosWith(t,
		rbac.Object{Name: "guarded", BasePath: "pub/isos", ContentGuard: staffGuard},
		rbac.Object{Name: "open", BasePath: "pub/isos", Domain: "acme"},
	)
	at := func(domain, typ, path string) rbac.Question {
		return rbac.Question{User: "bob", Action: "download", Type: typ, Domain: domain, Params: rbac.Params{BasePath: path}}
	}
	expect(t, answer(t, site, at("", fileDistributions, "pub/isos")), rbac.Deny, staffGuard)
	expect(t, answer(t, site, at("acme", fileDistributions, "pub/isos")), rbac.Allow, "acme@"+fileDistributions+":open")
	for _, q := range []rbac.Question{at("", fileDistributions, "guarded"), at("", fileDistributions, "pub"), at("", "distributions/rpm/rpm", "pub/isos")} {
		wantInvalid(t, site, q, "has that base path")
	}
}

func TestAPackageClientFindsItsDistributionByPath(t *testing.T) {
	const index = "distributions/python/pypi"
	site := compile(t, &rbac.State{Objects: []rbac.Object{{Type: index, Name: "index", BasePath: "py/stable"}}})
	request, err := site.Request(rbac.Question{Action: "list", Type: "pypi/simple", Params: rbac.Params{BasePath: "py/stable"}})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := request.Question(), (rbac.Question{Action: "list", Type: "pypi/simple", Object: index + ":index"}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWhatIsAroundAPathKeepsItsPlace(t *testing.T) {
	const shop, app, cache = namespaces + ":shop", fileDistributions + ":app", caches + ":hub"
	site := isosWith(t,
		rbac.Object{Name: "app", BasePath: "shop/app"},
		rbac.Object{Name: "shop/named", BasePath: "elsewhere"},
		rbac.Object{Type: caches, Name: "hub"},
	)
	// The places are: the namespace, what is served at the path, over it and below it, the cache over it,
	// and the distribution and the repository of that name.
	for path, want := range map[string][]string{
		"shop/app":      {shop, app, app, "", "", "", ""},
		"shop/app/deep": {shop, "", app, "", "", "", ""},
		"shop":          {shop, "", "", app, "", "", ""},
		"shop/named":    {shop, "", "", "", "", fileDistributions + ":shop/named", ""},
		"shop/apple":    {shop, "", "", "", "", "", ""},
		"hub/alpine":    {namespaces + ":hub", "", "", "", cache, "", ""},
		"isos":          {namespaces + ":isos", "", "", "", "", "", isos},
	} {
		if got := site.AroundPath("", path); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
	if got, want := site.AroundPath("acme", "shop/app"), []string{"acme@" + shop, "", "", "", "", "", ""}; !slices.Equal(got, want) {
		t.Errorf("in another domain: got %q, want %q", got, want)
	}
}
