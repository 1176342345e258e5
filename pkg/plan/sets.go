package plan

import (
	"hash/maphash"
	"math/bits"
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

// setChanges compares lists as sets. With a million assignments, a map of them would cost more than reading
// the file, so the table is open-addressed and holds positions: from's, then to's, counted from 1.
func setChanges[T comparable](from, to []T, record func(T) Record) (changes []Change) {
	const inFrom, inTo = 1, 2
	at := func(position int32) *T {
		if int(position) <= len(from) {
			return &from[position-1]
		}
		return &to[int(position)-len(from)-1]
	}
	total, seed := len(from)+len(to), maphash.MakeSeed()
	table, sides := make([]int32, 1<<bits.Len(uint(total+total/4))), make([]uint8, total+1)
	mask := uint64(len(table) - 1)
	previous := int32(0)
	for position := int32(1); int(position) <= total; position++ {
		item, side := at(position), uint8(inFrom)
		if int(position) > len(from) {
			side = inTo
			// The lists mostly run alike, so the record after the last match is the likely one.
			if int(previous) < len(from) && sides[previous+1] != 0 && from[previous] == *item {
				previous++
				sides[previous] |= side
				continue
			}
		}
		slot := maphash.Comparable(seed, *item) & mask
		for table[slot] != 0 && *at(table[slot]) != *item {
			slot = (slot + 1) & mask
		}
		if table[slot] == 0 {
			table[slot] = position
		} else if side == inTo {
			previous = table[slot]
		}
		sides[table[slot]] |= side
	}
	for position, side := range sides {
		switch side {
		case inFrom:
			changes = append(changes, Change{Op: Remove, Record: record(*at(int32(position)))})
		case inTo:
			changes = append(changes, Change{Op: Add, Record: record(*at(int32(position)))})
		}
	}
	return changes
}
