// The race detector makes every sync.Pool drop some of its items, so there is nothing to count under it.

//go:build !race

package evaluator_test

import "testing"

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
