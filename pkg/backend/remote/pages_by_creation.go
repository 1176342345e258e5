package remote

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"time"

	"pulp-rbac/pkg/rbac"
)

// hasCreationFilter reports whether a list can be filtered by when its rows were made. No list has a filter for "after this id".
func hasCreationFilter(path string) bool {
	return path == rbac.TypeTasks || path == "repository_versions" || familyOf(path) == "publications"
}

// readByCreation reads a whole list by asking, each time, for the rows made since the last one read. No deletion can disturb that.
// It reports false where that does not work: the server lacks the filter or the order, or a whole page was made at one instant.
func (c *client) readByCreation(ctx context.Context, l listing) (rows []row, ok bool, err error) {
	if !hasCreationFilter(l.path) || !slices.Equal(l.Ordering, []string{"pk"}) || l.Limit > 0 {
		return nil, false, nil
	}
	l = l.sortedBy("pulp_created")
	l.Filters = maps.Clone(l.Filters)
	if fields := l.Filters.Get("fields"); fields != "" {
		l.Filters.Set("fields", fields+",pulp_created")
	}
	var last row
	for len(rows) <= maxRows {
		next, err := c.readPage(ctx, l, 0, pageSize)
		if statusOf(err) == http.StatusBadRequest {
			break
		} else if err != nil {
			return nil, false, err
		}
		if !slices.IsSortedFunc(next.Rows, compareCreation) {
			break
		}
		rows = append(rows, next.Rows...)
		if len(next.Rows) < pageSize && len(next.Rows) >= next.Count {
			return distinct(rows), true, nil
		}
		if len(next.Rows) == 0 || compareCreation(rows[len(rows)-1], last) <= 0 {
			break
		}
		last = rows[len(rows)-1]
		l.Filters.Set("pulp_created__gte", last.created)
	}
	return nil, false, nil
}

// compareCreation takes a row with no time for the oldest.
func compareCreation(a, b row) int {
	first, _ := time.Parse(time.RFC3339, a.created)
	second, _ := time.Parse(time.RFC3339, b.created)
	return first.Compare(second)
}
