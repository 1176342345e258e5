package table_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pulp-rbac/pkg/backend/local/internal/table"
)

type row struct{ key, serial int }

func TestATableActsAsAPlainListAndLeavesEarlierListsAlone(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	given := append(make([]row, 0, 10), row{0, -1}, row{1, -2})
	want := slices.Clone(given)
	rows := table.New(given, func(*row) {})
	byKey := table.By(rows, func(r *row) int { return r.key })
	handedOut, copied := given[:cap(given)], slices.Clone(given[:cap(given)])
	for serial := range 2000 {
		key, other := dice.IntN(6), dice.IntN(6)
		switch dice.IntN(4) {
		case 0:
			byKey.Remove(key)
			want = slices.DeleteFunc(want, func(r row) bool { return r.key == key })
		case 1:
			byKey.Edit(key, func(r *row) { r.key = other })
			for i := range want {
				if want[i].key == key {
					want[i].key = other
				}
			}
		default:
			rows.Add(row{key, serial})
			want = append(want, row{key, serial})
		}
		withKey := slices.DeleteFunc(slices.Clone(want), func(r row) bool { return r.key != other })
		if found := byKey.Find(other); !slices.Equal(found, withKey) || !slices.Equal(rows.All(), want) {
			t.Fatalf("step %d: found %v in %v, want %v in %v", serial, found, rows.All(), withKey, want)
		}
		if !slices.Equal(handedOut, copied) {
			t.Fatalf("step %d changed an earlier list from %v to %v", serial, copied, handedOut)
		}
		handedOut, copied = rows.All(), slices.Clone(want)
	}
}
