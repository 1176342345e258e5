package local

import "slices"

// with returns a copy of list with item added.
func with[T any](list []T, item T) []T { return append(slices.Clip(list), item) }

// without returns a copy of list that lacks the items that match.
func without[T any](list []T, matches func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), matches)
}

// replacing returns a copy of list with item in place of the one that matches, or added if none does.
func replacing[T any](list []T, item T, matches func(T) bool) []T {
	i := slices.IndexFunc(list, matches)
	if i < 0 {
		return with(list, item)
	}
	list = slices.Clone(list)
	list[i] = item
	return list
}

func equalTo[T comparable](wanted T) func(T) bool { return func(item T) bool { return item == wanted } }

func mapped[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func firstWith[T any](items []T, key func(T) string, wanted string) (none T, found bool) {
	for _, item := range items {
		if key(item) == wanted {
			return item, true
		}
	}
	return none, false
}
