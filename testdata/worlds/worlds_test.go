package worlds_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

func TestWorldsAreRepeatableValidAndAnswerable(t *testing.T) {
	for seed := range uint64(40) {
		options := worlds.Options{Domains: seed%2 == 0, Policies: worlds.Policies(seed / 2 % 4)}
		world, twin := worlds.New(seed, options), worlds.New(seed, options)
		questions := world.Questions(100)
		if diff := cmp.Diff(world.State, twin.State) + cmp.Diff(questions, twin.Questions(100)); diff != "" {
			t.Fatalf("seed %d gives two worlds:\n%s", seed, diff)
		}
		text, err := statefile.Encode(world.State)
		if err == nil {
			_, err = statefile.Parse(text)
		}
		if err != nil {
			t.Fatalf("seed %d is no valid state file: %v", seed, err)
		}
		site, err := evaluator.New(world.State)
		if err != nil {
			t.Fatal(err)
		}
		for _, q := range questions {
			if _, err := site.Decide(q); err != nil {
				t.Fatalf("seed %d: %+v: %v", seed, q, err)
			}
		}
	}
}
