// The race detector makes every sync.Pool drop some of its items, so there is nothing to count under it.

//go:build !race

package evaluator_test

import (
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestDecideDoesNotAllocate(t *testing.T) {
	for _, name := range []string{"named", "domains", "edited", "views"} {
		for _, world := range recordedWorlds(t, "../../testdata/verdicts/"+name+".jsonl.gz")[:1] {
			site := compile(t, &world.State)
			for _, q := range world.Questions {
				if count := testing.AllocsPerRun(20, func() { _, _ = site.Decide(q.Question) }); count > 0 {
					t.Errorf("%+v: %v allocations", q.Question, count)
				}
			}
		}
	}
}

func TestDecideDoesNotAllocateAmongManyDomains(t *testing.T) {
	state := manyDomains()
	repository := rbac.Object{Type: "repositories/ansible/ansible", Name: "galaxy", Domain: "d7"}
	distribution := rbac.Object{Type: galaxyDistributions, Name: "galaxy", Domain: "d7", Repository: repository.Ref().String()}
	state.Objects = append(state.Objects, repository, distribution)
	site := compile(t, state)
	for _, q := range []rbac.Question{
		{User: "bob", Action: "retrieve", Object: "d98@" + isos},
		{User: rbac.Admin, Action: "create", Type: "pulp_ansible/v3/collections/upload", Object: "d7@" + galaxyDistributions + ":galaxy"},
		{User: "bob", Action: "download", Type: galaxyDistributions, Domain: "d7", Params: rbac.Params{BasePath: "galaxy"}},
	} {
		decide := func() {
			if got, err := site.Decide(q); !got.Allowed() {
				t.Fatalf("%+v ends early: %v (error: %v)", q, got, err)
			}
		}
		if count := testing.AllocsPerRun(20, decide); count > 0 {
			t.Errorf("%+v: %v allocations", q, count)
		}
	}
}
