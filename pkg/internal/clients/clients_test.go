package clients

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func TestAClientsStepsAreListedWithTheAvoidableLast(t *testing.T) {
	const el9, upstream, index = "repositories/rpm/rpm:el9", "remotes/rpm/rpm:upstream", "distributions/python/pypi:index"
	site, err := evaluator.New(&rbac.State{Objects: []rbac.Object{
		{Type: "repositories/rpm/rpm", Name: "el9"},
		{Type: "remotes/rpm/rpm", Name: "upstream"},
		{Type: "distributions/python/pypi", Name: "index"},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for q, want := range map[rbac.Question][]string{
		{Action: "sync", Object: el9, Params: rbac.Params{Remote: upstream}}: {
			"list repositories/rpm/rpm", "retrieve repositories/rpm/rpm", "list remotes/rpm/rpm", "retrieve remotes/rpm/rpm", "retrieve tasks",
		},
		{Action: "create", Type: "content/rpm/packages", Params: rbac.Params{Repository: el9, Chunked: true}}: {
			"list repositories/rpm/rpm", "retrieve repositories/rpm/rpm", "retrieve uploads", "retrieve tasks",
			"retrieve repositories/rpm/rpm", "create publications/rpm/rpm",
		},
		{Action: "download", Object: index}:       {"retrieve pypi/simple"},
		{Action: "list", Type: "remotes/rpm/rpm"}: nil,
	} {
		request, err := site.Request(q)
		if err != nil {
			t.Fatal(err)
		}
		needed := Needs(site.Catalog(), q).Policies
		var got []string
		for _, step := range Steps(site, request) {
			got = append(got, step.Question.Action+" "+step.Question.Type)
			if !slices.Contains(needed, step.Question.Type) {
				t.Errorf("%+v: the policy of %s would not be read", q, step.Question.Type)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%+v: got %q, want %q", q, got, want)
		}
	}
}
