package evaluator_test

import (
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const (
	fileRepositories  = "repositories/file/file"
	fileDistributions = "distributions/file/file"
	isos              = fileRepositories + ":isos"
	staffGuard        = rbac.TypeRBACGuards + ":staff"
	headerGuard       = "contentguards/core/header:token"
)

// isosWith returns a site with the repository isos and these file distributions. Bob has no role, and carol passes the guard staff.
func isosWith(t *testing.T, distributions ...rbac.Object) *evaluator.Site {
	t.Helper()
	state := &rbac.State{
		Domains: []string{"acme", rbac.DefaultDomain},
		Users:   []rbac.User{{Username: "bob", ID: 2}, {Username: "carol", ID: 3}},
		Objects: []rbac.Object{
			{Type: fileRepositories, Name: "isos"},
			{Type: rbac.TypeRBACGuards, Name: "staff"},
			{Type: "contentguards/core/header", Name: "token"},
		},
		Assignments: []rbac.Assignment{{User: "carol", Role: "core.rbaccontentguard_downloader", Object: staffGuard}},
	}
	for _, d := range distributions {
		if d.Type == "" {
			d.Type = fileDistributions
		}
		state.Objects = append(state.Objects, d)
	}
	return compile(t, state)
}

func wantInvalid(t *testing.T, site *evaluator.Site, q rbac.Question, mentions string) {
	t.Helper()
	if _, err := site.Request(q); err == nil || !strings.Contains(err.Error(), mentions) {
		t.Errorf("%+v: got the error %v, want one mentioning %q", q, err, mentions)
	}
}

func TestARepositoryCanBeDownloadedIfAnyOfItsDistributionsAllows(t *testing.T) {
	guarded := rbac.Object{Name: "guarded", Repository: isos, ContentGuard: staffGuard}
	for name, c := range map[string]struct {
		other    rbac.Object
		verdict  rbac.Verdict
		mentions string
	}{
		"an open one":                     {rbac.Object{Name: "open", Repository: isos}, rbac.Allow, "file:open has no content guard"},
		"an open one of a publication":    {rbac.Object{Name: "open", Serves: isos}, rbac.Allow, "file:open has no content guard"},
		"one behind a header":             {rbac.Object{Name: "by-header", Repository: isos, ContentGuard: headerGuard}, rbac.Unknown, headerGuard},
		"an open one that may serve it":   {rbac.Object{Name: "open"}, rbac.Unknown, "file:open may serve " + isos},
		"a closed one that may serve it":  {rbac.Object{Name: "closed", ContentGuard: staffGuard}, rbac.Deny, "core.download_rbaccontentguard"},
		"an open one that serves nothing": {rbac.Object{Name: "open", ServesNothing: true}, rbac.Deny, staffGuard},
		"an open one of another domain":   {rbac.Object{Name: "open", Domain: "acme"}, rbac.Deny, staffGuard},
		"an open one of another plugin":   {rbac.Object{Type: "distributions/rpm/rpm", Name: "open"}, rbac.Deny, staffGuard},
	} {
		t.Run(name, func(t *testing.T) {
			site := isosWith(t, guarded, c.other)
			expect(t, answer(t, site, rbac.Question{User: "bob", Action: "download", Object: isos}), c.verdict, c.mentions)
			expect(t, answer(t, site, rbac.Question{User: "carol", Action: "download", Object: isos}), rbac.Allow, "")
		})
	}
}

func TestADistributionThatOnlyMayServeARepositoryGivesNoSureAnswer(t *testing.T) {
	site := isosWith(t, rbac.Object{Name: "a", ContentGuard: staffGuard}, rbac.Object{Name: "b"}, rbac.Object{Name: "c"}, rbac.Object{Name: "d"})
	for _, user := range []rbac.Caller{"bob", "carol"} {
		expect(t, answer(t, site, rbac.Question{User: user, Action: "download", Object: isos}), rbac.Unknown, "file:c and 1 more may serve")
	}
}

func TestAnOpenDistributionLeavesNoDoubtAboutOtherOpenOnes(t *testing.T) {
	site := isosWith(t, rbac.Object{Name: "sure", Repository: isos}, rbac.Object{Name: "open"}, rbac.Object{Name: "closed", ContentGuard: staffGuard})
	got := site.Serving(isos)
	if !slices.Equal(got.By, []string{fileDistributions + ":sure"}) || !slices.Equal(got.Maybe, []string{fileDistributions + ":closed"}) {
		t.Errorf("got %+v", got)
	}
}

func TestAGuardIsPassedAtTheDistributionsBehindIt(t *testing.T) {
	site := isosWith(t, rbac.Object{Name: "guarded", ContentGuard: staffGuard}, rbac.Object{Name: "open", Repository: isos})
	expect(t, answer(t, site, rbac.Question{User: "bob", Action: "download", Object: staffGuard}), rbac.Deny, "core.download_rbaccontentguard")
	expect(t, answer(t, site, rbac.Question{User: "carol", Action: "download", Object: staffGuard}), rbac.Allow, "allows it")
}

func TestADownloadThatNoDistributionOffersIsAnError(t *testing.T) {
	site := isosWith(t, rbac.Object{Name: "empty", ServesNothing: true})
	wantInvalid(t, site, rbac.Question{Action: "download", Object: isos}, "only through a distribution")
	wantInvalid(t, site, rbac.Question{Action: "download", Object: staffGuard}, "only through a distribution")
	wantInvalid(t, site, rbac.Question{Action: "download", Type: fileRepositories}, "name it")
	wantInvalid(t, site, rbac.Question{Action: "download", Object: isos, Params: rbac.Params{Labels: true}}, "has no body")
	wantInvalid(t, site, rbac.Question{Action: "push", Object: isos}, `no action "push"`)
}

func TestAContainerRepositoryIsPulledAndPushedAtItsImages(t *testing.T) {
	const repository = "repositories/container/container:app"
	site := compile(t, withBob(rbac.State{Objects: []rbac.Object{
		{Type: "repositories/container/container", Name: "app"},
		{Type: "contentguards/core/content_redirect", Name: "redirect"},
		{Type: namespaces, Name: "shop"},
		{Type: images, Name: "shop/app", Namespace: namespaces + ":shop", Repository: repository, ContentGuard: "contentguards/core/content_redirect:redirect"},
	}}))
	expect(t, answer(t, site, rbac.Question{User: "bob", Action: "download", Object: repository}), rbac.Allow, "")
	expect(t, answer(t, site, rbac.Question{User: "bob", Action: "push", Object: repository}), rbac.Deny, "container.push_containerdistribution")
	wantInvalid(t, site, rbac.Question{Action: "download", Object: "contentguards/core/content_redirect:redirect"}, "only through a distribution")

	request, err := site.Request(rbac.Question{Action: "download", Object: repository})
	if err != nil {
		t.Fatal(err)
	}
	want := rbac.Question{Action: "pull", Type: images, Object: images + ":shop/app"}
	if all := request.Distributions(); len(all) != 1 || all[0].Question() != want {
		t.Errorf("got %d requests, want only %+v", len(all), want)
	}
}

func TestOnlyRepositoriesAndGuardsAreReachedThroughDistributions(t *testing.T) {
	site := isosWith(t)
	for typ, want := range map[string][]string{
		fileRepositories:                   {"download"},
		"repositories/container/container": {"download", "push"},
		rbac.TypeRBACGuards:                {"download"},
		fileRepositories + "/versions":     nil,
		fileDistributions:                  nil,
		"repositories/cookbook/cookbook":   nil,
	} {
		var got []string
		for _, action := range site.ActionsThroughDistributions(typ) {
			got = append(got, action.Name)
		}
		downloads := evaluator.IsThroughDistributions(site.Catalog(), rbac.Question{Action: "download", Type: typ})
		if !slices.Equal(got, want) || downloads != (want != nil) {
			t.Errorf("%s has %v, and a download goes through distributions: %v; want %v", typ, got, downloads, want)
		}
	}
}
