package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// maxRereads limits how often a read is repeated because it disagrees with an earlier one.
const maxRereads = 8

// errChanged says that the parts of a read do not fit together. A user sees it only when reading again did not help.
var errChanged = errors.New("the server kept changing while it was read; try again")

// mayBeStale reports whether an error can come of naming something that has just gone. In a filter, Pulp answers that with 400.
func mayBeStale(err error) bool {
	refused, ok := errors.AsType[*statusError](err)
	badFilter := ok && refused.status == http.StatusBadRequest && refused.fromAPI && !isRefusedByPolicy(err)
	return errors.Is(err, errChanged) || isGone(err) || badFilter
}

// rereading runs a read that takes several requests. While shouldRetry accepts its error, it clears the cache and runs
// it again.
func (s *Server) rereading(shouldRetry func(error) bool, read func() error) error {
	err := read()
	for try := 1; try < maxRereads && shouldRetry(err); try++ {
		s.forget()
		err = read()
	}
	return err
}

// checkNames refuses a state whose parts were read on either side of a renaming or a deletion.
func checkNames(state *rbac.State) error {
	site, err := catalog.Of(state)
	if err != nil {
		return err
	}
	custom := map[string]bool{}
	for _, role := range state.Roles {
		custom[role.Name] = true
	}
	for _, a := range state.Assignments {
		if !custom[a.Role] && site.Role(a.Role) == nil {
			return fmt.Errorf("the role %q is assigned, but was not found: %w", a.Role, errChanged)
		}
	}
	sameName := duplicatesBy(state.Groups, func(g rbac.Group) string { return g.Name })
	sameID := duplicatesBy(state.Groups, func(g rbac.Group) int { return g.ID })
	if len(sameName) > 0 || len(sameID) > 0 {
		return errChanged
	}
	return nil
}

// duplicatesBy returns the records that share their key with another.
func duplicatesBy[T any, K comparable](records []T, key func(T) K) []T {
	count := make(map[K]int, len(records))
	for _, record := range records {
		count[key(record)]++
	}
	return slices.DeleteFunc(slices.Clone(records), func(record T) bool { return count[key(record)] == 1 })
}

// all reads a whole collection, again if a name passed from one record to another between two pages.
func (c collection[T, C]) all(ctx context.Context, filter ...string) ([]T, error) {
	nameOf := func(record T) string {
		name, _ := c.identify(record)
		return name
	}
	for range maxRereads {
		records, err := rowsOf[T](ctx, c.api, whole(c.path, "", filter...))
		if len(duplicatesBy(records, nameOf)) == 0 {
			return records, err
		}
	}
	return nil, errChanged
}

// complete is [inventory.follow] for objects that were read over a long time. It reads again those
// that link to something which has gone since, and those whose name another object has taken.
func (v *inventory) complete(ctx context.Context) error {
	for range maxRereads {
		if err := v.follow(ctx); err != nil {
			return err
		}
		dangling := slices.DeleteFunc(v.items(), func(it item) bool {
			_, linked := v.describe(it)
			return linked
		})
		if changed, err := v.reread(ctx, append(dangling, duplicatesBy(v.items(), item.ref)...)); err != nil || !changed {
			return err
		}
	}
	return errChanged
}

// reread replaces objects with what the server has now, and reports whether any has changed or gone.
func (v *inventory) reread(ctx context.Context, stale []item) (changed bool, err error) {
	v.finder.items.clear()
	v.lists.clear()
	places := make([]place, len(stale))
	for i, it := range stale {
		places[i] = it.place
		delete(v.have, it.place)
	}
	err = v.fetchEach(ctx, places)
	return slices.ContainsFunc(stale, func(old item) bool {
		now, exists := v.have[old.place]
		return !exists || !reflect.DeepEqual(now.object(), old.object())
	}), err
}
