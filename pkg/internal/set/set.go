// Package set treats lists as sets.
package set

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Sorted returns the items in order and without repeats, in a copy that is never nil.
func Sorted[T cmp.Ordered](items []T) []T {
	items = append([]T{}, items...)
	slices.Sort(items)
	return slices.Compact(items)
}

// Without returns the items that are not among the unwanted ones, in a copy that is never nil.
func Without[T comparable](items, unwanted []T) []T {
	return slices.DeleteFunc(append([]T{}, items...), func(item T) bool { return slices.Contains(unwanted, item) })
}

// InOrder returns the items sorted. It copies them only if they are not in order already.
func InOrder[T any](items []T, compare func(a, b T) int) []T {
	if !slices.IsSortedFunc(items, compare) {
		items = slices.Clone(items)
		slices.SortFunc(items, compare)
	}
	return items
}

// CompareAssignments is the order of a state file.
func CompareAssignments(a, b rbac.Assignment) int {
	if holder := cmp.Or(strings.Compare(a.User, b.User), strings.Compare(a.Group, b.Group)); holder != 0 {
		return holder
	}
	return cmp.Or(strings.Compare(a.Role, b.Role), strings.Compare(a.Object, b.Object), strings.Compare(a.Domain, b.Domain))
}
