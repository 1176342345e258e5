package evaluator_test

import (
	"regexp"
	"slices"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/testdata/worlds"
)

// A condition that no random policy has would pass the differential test untried.
func TestRandomPoliciesUseEveryCondition(t *testing.T) {
	shipped := catalog.Fresh()
	unused := shipped.Conditions()
	word := regexp.MustCompile(`\w+`)
	for seed := uint64(0); seed < 500 && len(unused) > 0; seed++ {
		for _, policy := range worlds.New(seed, worlds.Options{Policies: worlds.Faulty, Catalog: shipped}).State.Policies {
			words := word.FindAllString(string(policy.Statements), -1)
			unused = slices.DeleteFunc(unused, func(name string) bool { return slices.Contains(words, name) })
		}
	}
	if len(unused) > 0 {
		t.Errorf("add %v to anyCondition, in testdata/worlds/faults.go", unused)
	}
}
