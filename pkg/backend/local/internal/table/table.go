// Package table keeps a list in which finding, adding, editing or removing one row does not cost a pass over the rest.
// It never changes a slice that it was given or has handed out.
package table

import "slices"

// scansBeforeIndexing spares a command that makes one write the cost of indexing a long list.
const scansBeforeIndexing = 8

// Table is a list of rows, in the order in which they were added.
type Table[T any] struct {
	// rows are the slice that New was given, until the first write copies them. A removed row keeps its position.
	rows    []T
	copied  bool
	removed map[int]bool
	// all is what All returns, unless outdated is set.
	all      []T
	outdated bool
	// indexes are told the position of each row that is added or edited.
	indexes []func(position int)
	changed func(row *T)
}

// New makes a table. changed is given each row that is added or removed, and an edited row both before and after.
func New[T any](rows []T, changed func(row *T)) *Table[T] {
	return &Table[T]{rows: rows, all: rows, removed: map[int]bool{}, changed: changed}
}

// All returns the rows, which the caller must not change. Its first call after a write copies them.
func (t *Table[T]) All() []T {
	if t.outdated {
		t.all = make([]T, 0, len(t.rows)-len(t.removed))
		for position, row := range t.rows {
			if !t.removed[position] {
				t.all = append(t.all, row)
			}
		}
		t.outdated = false
	}
	return slices.Clip(t.all)
}

// Add puts a row at the end.
func (t *Table[T]) Add(row T) {
	t.beginWrite()
	t.rows = append(t.rows, row)
	t.written(len(t.rows) - 1)
}

func (t *Table[T]) beginWrite() {
	if !t.copied {
		t.rows = slices.Clone(t.rows)
		t.copied = true
	}
	t.outdated = true
}

func (t *Table[T]) written(position int) {
	t.changed(&t.rows[position])
	for _, update := range t.indexes {
		update(position)
	}
}

// Index finds a table's rows by a key, which several of them may have.
type Index[T any, K comparable] struct {
	table *Table[T]
	keys  func(*T) []K
	has   func(*T, K) bool
	// positions is nil until scans has reached scansBeforeIndexing. It may also list rows that no longer have the key.
	positions map[K][]int
	scans     int
}

// By returns an index in which each row has one key.
func By[T any, K comparable](t *Table[T], key func(*T) K) *Index[T, K] {
	x := ByEach(t, func(row *T) []K { return []K{key(row)} })
	x.has = func(row *T, wanted K) bool { return key(row) == wanted }
	return x
}

// ByEach returns an index in which a row has any number of keys.
func ByEach[T any, K comparable](t *Table[T], keys func(*T) []K) *Index[T, K] {
	x := &Index[T, K]{table: t, keys: keys}
	x.has = func(row *T, wanted K) bool { return slices.Contains(keys(row), wanted) }
	t.indexes = append(t.indexes, x.update)
	return x
}

func (x *Index[T, K]) update(position int) {
	if x.positions == nil {
		return
	}
	for _, key := range x.keys(&x.table.rows[position]) {
		if i, listed := slices.BinarySearch(x.positions[key], position); !listed {
			x.positions[key] = slices.Insert(x.positions[key], i, position)
		}
	}
}

// positionsOf returns those of the rows that have the key, in order.
func (x *Index[T, K]) positionsOf(key K) (found []int) {
	t := x.table
	check := func(position int) {
		if x.has(&t.rows[position], key) && !t.removed[position] {
			found = append(found, position)
		}
	}
	if x.scans < scansBeforeIndexing {
		x.scans++
		for position := range t.rows {
			check(position)
		}
		return found
	}
	if x.positions == nil {
		x.positions = map[K][]int{}
		for position := range t.rows {
			x.update(position)
		}
	}
	for _, position := range x.positions[key] {
		check(position)
	}
	return found
}

// Find returns the rows that have the key, in order.
func (x *Index[T, K]) Find(key K) (rows []T) {
	for _, position := range x.positionsOf(key) {
		rows = append(rows, x.table.rows[position])
	}
	return rows
}

// First returns the first row that has the key.
func (x *Index[T, K]) First(key K) (row T, found bool) {
	if positions := x.positionsOf(key); len(positions) > 0 {
		return x.table.rows[positions[0]], true
	}
	return row, false
}

// Has reports whether any row has the key.
func (x *Index[T, K]) Has(key K) bool { return len(x.positionsOf(key)) > 0 }

// Edit changes each row that has the key. edit must replace a list inside a row, and not change its items.
func (x *Index[T, K]) Edit(key K, edit func(row *T)) {
	t := x.table
	for _, position := range x.positionsOf(key) {
		t.beginWrite()
		t.changed(&t.rows[position])
		edit(&t.rows[position])
		t.written(position)
	}
}

// Put stores a row in place of the one that has the key, or at the end if none does.
func (x *Index[T, K]) Put(key K, row T) {
	if x.Has(key) {
		x.Edit(key, func(old *T) { *old = row })
	} else {
		x.table.Add(row)
	}
}

// Remove takes out each row that has the key.
func (x *Index[T, K]) Remove(key K) {
	t := x.table
	for _, position := range x.positionsOf(key) {
		t.changed(&t.rows[position])
		t.removed[position] = true
		t.outdated = true
	}
}
