package sample_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/rbac"
)

func TestASampleIsPrivateAndHasEveryLink(t *testing.T) {
	for typ, want := range map[string]rbac.Object{
		"remotes/rpm/rpm":       {},
		"publications/rpm/rpm":  {Repository: "repositories/rpm/rpm:to"},
		"content/rpm/packages":  {Repositories: []string{"repositories/rpm/rpm:to"}},
		"distributions/rpm/rpm": {Repository: "repositories/rpm/rpm:to", ContentGuard: "contentguards/core/rbac:to"},
		"distributions/container/container": {
			Repository: "repositories/container/container:to", ContentGuard: "contentguards/core/rbac:to",
			Namespace: "pulp_container/namespaces:to", BasePath: "to/it",
		},
	} {
		links := sample.LinksOf(catalog.Fresh(), typ, true)
		var refs []rbac.Ref
		for _, other := range links.Others {
			refs = append(refs, rbac.Ref{Type: other, Name: "to"})
		}
		if len(links.Repositories) > 0 {
			refs = append(refs, rbac.Ref{Type: links.Repositories[0], Name: "to"})
		}
		want.Type = typ
		want.Name = "it"
		want.Private = true
		if diff := cmp.Diff(want, sample.Closed(rbac.Ref{Type: typ, Name: "it"}, refs...)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", typ, diff)
		}
	}
}

func TestABodyNamesObjectsOfTheGivenPlugins(t *testing.T) {
	for key, want := range map[string][]string{
		"remote":             {"remotes/rpm/rpm", "remotes/rpm/uln"},
		"publication":        {"publications/rpm/rpm"},
		"repository_version": {"repositories/rpm/rpm"},
		"upload":             {"uploads"},
		"content_guard":      nil,
	} {
		got := sample.TypesNamedBy(catalog.Fresh(), key, "rpm")
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", key, diff)
		}
	}
}
