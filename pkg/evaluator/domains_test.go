package evaluator_test

import (
	"fmt"
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
)

const galaxyDistributions = "distributions/ansible/ansible"

// manyDomains has a repository in each of the domains d0 to d99, and bob may see those of the even ones.
// That is more grants than the evaluator scans.
func manyDomains() *rbac.State {
	state := withBob(rbac.State{Domains: []string{rbac.DefaultDomain}})
	for i := range 100 {
		domain := fmt.Sprint("d", i)
		state.Domains = append(state.Domains, domain)
		state.Objects = append(state.Objects, rbac.Object{Type: fileRepositories, Name: "isos", Domain: domain})
		if i%2 == 0 {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: "file.filerepository_viewer", Domain: domain})
		}
	}
	state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: "file.fileremote_creator"})
	return state
}

func TestARoleInOneOfManyDomainsCountsThereAlone(t *testing.T) {
	site := compile(t, manyDomains())
	for i := range 100 {
		domain := fmt.Sprint("d", i)
		repository := domain + "@" + isos
		verdict, visible := rbac.Deny, []string{}
		if i%2 == 0 {
			verdict, visible = rbac.Allow, []string{repository}
		}
		expect(t, answer(t, site, rbac.Question{User: "bob", Action: "retrieve", Object: repository}), verdict, "")
		expect(t, answer(t, site, rbac.Question{User: "bob", Action: "create", Type: "remotes/file/file", Domain: domain}), rbac.Allow, "")
		for _, typ := range []string{fileRepositories, "repositories"} {
			if got := answer(t, site, rbac.Question{User: "bob", Action: "list", Type: typ, Domain: domain}).Visible; !slices.Equal(got, visible) {
				t.Errorf("%s in %s shows %v, want %v", typ, domain, got, visible)
			}
		}
	}
}

func TestACollectionsUploadFailsWhenAnotherDomainHasItsPath(t *testing.T) {
	state := manyDomains()
	for domain, path := range map[string]string{"": "shared", "d7": "shared", "d8": "own"} {
		repository := rbac.Object{Type: "repositories/ansible/ansible", Name: "galaxy", Domain: domain}
		distribution := rbac.Object{Type: galaxyDistributions, Name: "galaxy", Domain: domain, BasePath: path, Repository: repository.Ref().String()}
		state.Objects = append(state.Objects, repository, distribution)
	}
	state.Objects = append(state.Objects, rbac.Object{Type: fileDistributions, Name: "own", Domain: "d9"})
	site := compile(t, state)
	const galaxy = galaxyDistributions + ":galaxy"
	upload := func(ref string) rbac.Question {
		return rbac.Question{User: rbac.Admin, Action: "create", Type: "pulp_ansible/v3/collections/upload", Object: ref}
	}
	expect(t, answer(t, site, upload(galaxy)), rbac.Deny, "d7@"+galaxy+" has the same base path")
	expect(t, answer(t, site, upload("d7@"+galaxy)), rbac.Deny, galaxy+" has the same base path")
	expect(t, answer(t, site, upload("d8@"+galaxy)), rbac.Allow, "")

	later := &rbac.Object{Type: galaxyDistributions, Name: "later", Domain: "d9", BasePath: "own"}
	if got := site.Related(later); !slices.Equal(got, []string{"d8@" + galaxy}) {
		t.Errorf("a new distribution is related to %v", got)
	}
}

func TestASupposedDomainIsAddedOnceAndOnlyToTheNewSite(t *testing.T) {
	site := compile(t, manyDomains())
	domains := []*rbac.Object{{Type: rbac.TypeDomains, Name: "d3"}, {Type: rbac.TypeDomains, Name: "later"}}
	small := site.WithObjects(domains).WithObjects(domains)
	if got := small.State().Domains[101:]; !slices.Equal(got, []string{"later"}) {
		t.Errorf("the domains that were added are %v", got)
	}
	create := rbac.Question{User: "bob", Action: "create", Type: "remotes/file/file", Domain: "later"}
	expect(t, answer(t, small, create), rbac.Allow, "")
	wantInvalid(t, site, create, `no domain "later"`)
}

func TestAPullOfANamespaceIsOneOfEachImageInIt(t *testing.T) {
	const shop = namespaces + ":shop"
	site := compile(t, withBob(rbac.State{Domains: []string{"acme", rbac.DefaultDomain}, Objects: []rbac.Object{
		{Type: namespaces, Name: "shop"},
		{Type: images, Name: "shop/linked", Namespace: shop},
		{Type: images, Name: "shop/by-path", Private: true},
		{Type: images, Name: "shopping/other"},
		{Type: images, Name: "shop/abroad", Domain: "acme"},
		{Type: caches, Name: "shop/cache", Namespace: shop},
	}}))
	pull := rbac.Question{User: "bob", Action: "pull", Object: shop}
	request, err := site.Request(pull)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, part := range request.Parts() {
		got = append(got, part.Question().Object)
	}
	if want := []string{images + ":shop/by-path", images + ":shop/linked"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	expect(t, answer(t, site, pull), rbac.Deny, "")
}
