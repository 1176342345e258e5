// Package set treats lists as sets.
package set

import (
	"cmp"
	"slices"
)

// Sorted returns the items in order and without repeats, in a copy that is never nil.
func Sorted[T cmp.Ordered](items []T) []T {
	items = append([]T{}, items...)
	slices.Sort(items)
	return slices.Compact(items)
}
