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

// setChanges compares two lists as sets, by walking both in sorted order.
func setChanges[T comparable](from, to []T, compare func(a, b T) int, record func(T) Record) (changes []Change) {
	before, after := walkInOrder(from, compare), walkInOrder(to, compare)
	for {
		var item *T
		switch old, wanted := before.least(), after.least(); {
		case old == nil && wanted == nil:
			return changes
		case old != nil && wanted != nil && *old == *wanted:
			item = old
		case wanted == nil || old != nil && compare(*old, *wanted) < 0:
			item = old
			changes = append(changes, Change{Op: Remove, Record: record(*item)})
		default:
			item = wanted
			changes = append(changes, Change{Op: Add, Record: record(*item)})
		}
		before.drop(item)
		after.drop(item)
	}
}

// sortedWalk is what is left of a list, as two sorted parts.
type sortedWalk[T comparable] struct {
	head, tail []T
	compare    func(a, b T) int
}

// walkInOrder sorts only what follows the list's sorted start. A state file is sorted, and edits mostly append to it.
func walkInOrder[T comparable](list []T, compare func(a, b T) int) sortedWalk[T] {
	end := min(1, len(list))
	for end < len(list) && compare(list[end-1], list[end]) <= 0 {
		end++
	}
	return sortedWalk[T]{list[:end], set.InOrder(list[end:], compare), compare}
}

// least returns nil when nothing is left.
func (w *sortedWalk[T]) least() *T {
	switch {
	case len(w.tail) > 0 && (len(w.head) == 0 || w.compare(w.tail[0], w.head[0]) < 0):
		return &w.tail[0]
	case len(w.head) > 0:
		return &w.head[0]
	default:
		return nil
	}
}

// drop passes over every copy of an item that is not above the least.
func (w *sortedWalk[T]) drop(item *T) {
	for len(w.head) > 0 && w.head[0] == *item {
		w.head = w.head[1:]
	}
	for len(w.tail) > 0 && w.tail[0] == *item {
		w.tail = w.tail[1:]
	}
}
