package remote

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

const (
	// overlap is how many rows of a page the next one repeats, unless that is over half of them.
	overlap = 10
	// membersPageSize is meant to hold all the members of a group.
	membersPageSize = 100_000
)

// isMembers reports whether the list is a group's members. Pulp does not sort those, and their order changes when one signs in.
func (l listing) isMembers() bool {
	return strings.HasPrefix(l.path, "groups/") && strings.HasSuffix(l.path, "/users")
}

// rowsCanMove reports whether a request to the API can change the order of the rows. Pulp's own order is by age.
func (l listing) rowsCanMove() bool {
	return l.isMembers() || slices.ContainsFunc(l.Ordering, func(field string) bool {
		return !slices.Contains([]string{"pk", "id", "pulp_id", "pulp_created", "is_superuser"}, strings.TrimPrefix(field, "-"))
	})
}

// readOverlapping pages by offset. Deleting a row moves the later ones up, so each page starts a few rows before the end of the last.
// If it holds a row that was already read, no row lies between the two pages. If not, earlier offsets are tried until one does.
func (c *client) readOverlapping(ctx context.Context, l listing) (read page, onePage bool, err error) {
	size := pageSize
	if l.isMembers() {
		size = membersPageSize
	}
	if l.Limit > 0 {
		size = min(size, l.Limit)
	}
	offset := l.Offset
	longest := 0   // It shows the server's own cap on a page, if it has one.
	back := 0      // How far the last try went back.
	mostTries := 1 // The first page shows how many are reasonable.
	for tries := 0; tries < mostTries; tries++ {
		next, err := c.readPage(ctx, l, offset, size)
		if err != nil {
			return page{}, false, err
		}
		got := len(next.Rows)
		longest = max(longest, got)
		if tries == 0 {
			mostTries = 50 + 20*min(next.Count, maxRows)/max(got, 1)
		}
		// A full page is never taken for the last, since rows may have been added after they were counted.
		reachesCount := offset+got >= next.Count
		if offset == l.Offset {
			read = next
			isLastPage := got < size && reachesCount
			if isLastPage || l.Limit > 0 && got == l.Limit {
				return read, true, nil
			}
		} else if joined, ok := join(read.Rows, next.Rows); ok {
			read = page{Rows: joined, Count: next.Count}
			back = 0
			isLastPage := got < longest && reachesCount
			if isLastPage || l.Limit > 0 && len(joined) >= l.Limit {
				read.Rows = l.unlimited().first(l.Limit).window(distinct(joined)).Rows
				return read, false, nil
			}
		} else {
			back = max(2*back, min(overlap, longest/2), 1)
			offset = max(l.Offset, min(offset, next.Count)-back)
			continue
		}
		offset += got - min(overlap, got/2)
	}
	return page{}, false, fmt.Errorf("the pages of %s do not fit together: it changed while it was read, faster than the pages came, "+
		"or a proxy drops limit and offset; allow longer pages, or try again", l.path)
}

// join continues the rows read so far with the next page, from the last row that both have. It reports whether there is one.
func join(read, next []row) ([]row, bool) {
	index := make(map[string]int, len(next))
	for i, r := range next {
		index[r.key] = i
	}
	for i, r := range slices.Backward(read) {
		if at, shared := index[r.key]; shared {
			return append(read[:i], next[at:]...), true
		}
	}
	return nil, false
}

// addMovedRows returns the whole list, with any row that the first read missed because it changed places, as a renamed user does
// in a list sorted by name. The same list by id, where nothing moves, shows whether there is one. The sorted list is then
// read again, and a row that it still lacks goes at the end.
func (c *client) addMovedRows(ctx context.Context, l listing, first []row) ([]row, error) {
	byID, _, err := c.readOverlapping(ctx, l.unlimited().sortedBy("pk"))
	all := distinct(slices.Concat(first, byID.Rows))
	if err != nil || len(all) == len(first) && l.Offset == 0 {
		return all, err
	}
	second, onePage, err := c.readOverlapping(ctx, l.unlimited())
	if onePage {
		return second.Rows, nil
	}
	return distinct(append(second.Rows, all...)), err
}
