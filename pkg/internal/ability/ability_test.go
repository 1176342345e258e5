package ability_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/internal/ability"
)

func TestRequestsFoldIntoOneRowForEachPlaceAndProviso(t *testing.T) {
	requests := []ability.Request[string]{
		0: {Place: "el9", Label: "sync", Proviso: "naming a"},
		1: {Place: "el9", Label: "sync"},
		2: {Place: "el9", Label: "upload"},
		3: {Place: "el9", Label: "advisories:create"},
		4: {Place: "el8", Label: "advisories:create"},
		5: {Place: "el8", Label: "sync", Proviso: "naming a"},
		6: {Place: "el8", Label: "sync", Proviso: "naming b"},
		7: {Place: "el8", Label: "sync", Proviso: "with labels", Variant: "labels"},
	}
	want := []ability.Row[string]{
		{Place: "el9", Requests: []int{1, 2}},
		{Place: "el8", Requests: []int{4}},
		{Place: "el8", Proviso: "naming a or others", Requests: []int{5}},
		{Place: "el8", Proviso: "with labels", Requests: []int{7}},
	}
	got := ability.Fold(requests, func(i int, _ ability.Request[string]) bool { return requests[i].Label == "advisories:create" })
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
