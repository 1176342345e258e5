// Package listing filters, orders and pages records as Pulp's list endpoints do.
package listing

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// Filter turns the values given for one filter into a test. A nil test keeps every row.
type Filter[T any] func(values []string) (func(T) bool, error)

// Rules are one endpoint's filters and orderings.
type Rules[T any] struct {
	filters   map[string]Filter[T]
	orderings map[string]func(a, b T) int
	byAge     func(a, b T) int
}

// New starts the rules that every endpoint has. byAge puts older rows first; whatever
// ordering is asked for, Pulp breaks its ties by putting the newest first.
func New[T any](identity func(T) backend.Identity, byAge func(a, b T) int) *Rules[T] {
	r := &Rules[T]{filters: map[string]Filter[T]{}, orderings: map[string]func(a, b T) int{}, byAge: byAge}
	id := func(row T) string { return lastPart(identity(row).PRN) }
	for _, name := range []string{"pulp_id__in", "pulp_href__in", "prn__in"} {
		r.Filter(name, OnLast(func(value string) (func(T) bool, error) {
			ids := commaList(value)
			for i := range ids {
				ids[i] = lastPart(ids[i])
			}
			return func(row T) bool { return slices.Contains(ids, id(row)) }, nil
		}))
	}
	return r.Order(func(a, b T) int { return compareIDs(id(a), id(b)) }, "pk")
}

// Filter adds a filter.
func (r *Rules[T]) Filter(name string, filter Filter[T]) *Rules[T] {
	r.filters[name] = filter
	return r
}

// Order adds an ordering, under each of the names.
func (r *Rules[T]) Order(compare func(a, b T) int, names ...string) *Rules[T] {
	for _, name := range names {
		r.orderings[name] = compare
	}
	return r
}

// Apply returns the page that a query asks for. It reorders rows.
func (r *Rules[T]) Apply(rows []T, query backend.Query) (backend.Page[T], error) {
	for _, name := range slices.Sorted(maps.Keys(query.Filters)) {
		filter, known := r.filters[name]
		if !known {
			return backend.Page[T]{}, rbac.Invalidf("Invalid Filter: '%s'; the filters are %s", name, sortedKeys(r.filters))
		}
		keep, err := filter(query.Filters[name])
		if err != nil {
			return backend.Page[T]{}, err
		}
		if keep != nil {
			rows = slices.DeleteFunc(rows, func(row T) bool { return !keep(row) })
		}
	}
	compare, err := r.comparison(query.Ordering)
	if err != nil {
		return backend.Page[T]{}, err
	}
	slices.SortStableFunc(rows, compare)
	return Cut(rows, query), nil
}

// Cut returns the rows between a query's offset and its limit.
func Cut[T any](rows []T, query backend.Query) backend.Page[T] {
	page := rows[min(max(query.Offset, 0), len(rows)):]
	if query.Limit > 0 {
		page = page[:min(query.Limit, len(page))]
	}
	return backend.Page[T]{Count: len(rows), Rows: append([]T{}, page...)}
}

func (r *Rules[T]) comparison(ordering []string) (func(a, b T) int, error) {
	var steps []func(a, b T) int
	for _, given := range commaList(strings.Join(ordering, ",")) {
		name, descending := strings.CutPrefix(given, "-")
		step, known := r.orderings[name]
		switch {
		case given == "":
		case !known:
			return nil, rbac.Invalidf("ordering: Select a valid choice. %s is not one of the available choices: %s.",
				given, sortedKeys(r.orderings))
		case descending:
			steps = append(steps, func(a, b T) int { return step(b, a) })
		default:
			steps = append(steps, step)
		}
	}
	return func(a, b T) int {
		for _, step := range steps {
			if order := step(a, b); order != 0 {
				return order
			}
		}
		return r.byAge(b, a)
	}, nil
}

// compareIDs orders numbers as numbers; UUIDs are all of one length.
func compareIDs(a, b string) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return strings.Compare(a, b)
}

func lastPart(address string) string {
	address = strings.TrimSuffix(address, "/")
	return address[strings.LastIndexAny(address, "/:")+1:]
}

func commaList(value string) []string {
	items := strings.Split(value, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

func sortedKeys[V any](m map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(m)), ", ")
}
