package plan

import (
	"pulp-rbac/pkg/internal/set"
)

func indexBy[T any, K comparable](records []T, key func(*T) K) map[K]*T {
	index := make(map[K]*T, len(records))
	for i := range records {
		index[key(&records[i])] = &records[i]
	}
	return index
}

// forEachPair calls each with the two sides of every record. One of them may be nil.
func forEachPair[T any, K comparable](from, to []T, key func(*T) K, each func(from, to *T)) {
	// Records mostly stand in the same order, which needs no index.
	for len(from) > 0 && len(to) > 0 && key(&from[0]) == key(&to[0]) {
		each(&from[0], &to[0])
		from, to = from[1:], to[1:]
	}
	unmatched := indexBy(from, key)
	for i := range to {
		each(unmatched[key(&to[i])], &to[i])
		delete(unmatched, key(&to[i]))
	}
	for _, record := range unmatched {
		each(record, nil)
	}
}

// setChanges compares two lists as sets, by walking both in sorted order. A state file is already sorted.
func setChanges[T comparable](from, to []T, compare func(a, b T) int, record func(T) Record) (changes []Change) {
	from, to = set.InOrder(from, compare), set.InOrder(to, compare)
	for len(from)+len(to) > 0 {
		var item T
		switch {
		case len(from) > 0 && len(to) > 0 && from[0] == to[0]:
			item = from[0]
		case len(to) == 0 || len(from) > 0 && compare(from[0], to[0]) < 0:
			item = from[0]
			changes = append(changes, Change{Op: Remove, Record: record(item)})
		default:
			item = to[0]
			changes = append(changes, Change{Op: Add, Record: record(item)})
		}
		from, to = trimLeading(from, item), trimLeading(to, item)
	}
	return changes
}

func trimLeading[T comparable](list []T, item T) []T {
	for len(list) > 0 && list[0] == item {
		list = list[1:]
	}
	return list
}
