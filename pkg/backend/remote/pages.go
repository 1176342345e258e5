package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
)

const (
	pageSize = 500
	// mostRows ends a list that a faulty server would never end.
	mostRows = 10_000_000
	// mostRereads is how often a list starts again because it changed between two pages.
	mostRereads = 3
	// mostCandidates is how many names are searched for those nearest to a mistyped one.
	mostCandidates = 2000
)

var errListChanged = errors.New("the list changed while it was read")

// listing is a list to read.
type listing struct {
	path, domain string
	backend.Query
}

// whole is every row that matches, in an order that new rows do not disturb. Pairs are names and values of filters.
func whole(path, domain string, pairs ...string) listing {
	filters := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		filters.Set(pairs[i], pairs[i+1])
	}
	return listing{path, domain, backend.Query{Filters: filters, Ordering: []string{"pk"}}}
}

func (l listing) first(rows int) listing {
	l.Limit = rows
	return l
}

// list pages by offset and count. It never reads a "next" link, which a proxy may have pointed at another host, or dropped.
func list[T any](ctx context.Context, c *client, l listing) (backend.Page[T], error) {
	for try := 1; ; try++ {
		page, err := readPages[T](ctx, c, l)
		if !errors.Is(err, errListChanged) {
			return page, err
		}
		if try == mostRereads {
			return page, fmt.Errorf("reading %s: %w; try again when the server is quieter", l.path, err)
		}
	}
}

func rowsOf[T any](ctx context.Context, c *client, l listing) ([]T, error) {
	page, err := list[T](ctx, c, l)
	return page.Rows, err
}

func readPages[T any](ctx context.Context, c *client, l listing) (backend.Page[T], error) {
	query := url.Values{}
	maps.Copy(query, l.Filters)
	if len(l.Ordering) > 0 {
		query.Set("ordering", strings.Join(l.Ordering, ","))
	}
	all := backend.Page[T]{Rows: []T{}}
	for {
		size, offset := pageSize, l.Offset+len(all.Rows)
		if l.Limit > 0 {
			size = min(size, l.Limit-len(all.Rows))
		}
		query.Set("limit", strconv.Itoa(size))
		query.Set("offset", strconv.Itoa(offset))
		var page struct {
			Count   *int `json:"count"`
			Results []T  `json:"results"`
		}
		if err := c.call(ctx, request{method: http.MethodGet, path: l.path, domain: l.domain, query: query}, &page); err != nil {
			return backend.Page[T]{}, err
		}
		if page.Count == nil {
			return backend.Page[T]{}, fmt.Errorf("%s did not answer with one of Pulp's lists; check base_url and api_root", l.path)
		}
		// Ids grow with time, so in their order a new row moves no other.
		shifted := *page.Count < all.Count || *page.Count > all.Count && query.Get("ordering") != "pk"
		if len(all.Rows) > 0 && shifted || len(page.Results) == 0 && offset < *page.Count {
			return backend.Page[T]{}, errListChanged
		}
		all.Count = *page.Count
		all.Rows = append(all.Rows, page.Results[:min(size, len(page.Results))]...)
		if l.Offset+len(all.Rows) >= all.Count || len(all.Rows) == l.Limit {
			return all, nil
		}
		if l.Limit == 0 && all.Count > mostRows {
			return backend.Page[T]{}, fmt.Errorf("%s has %d rows, past the limit of %d; narrow the list", l.path, all.Count, mostRows)
		}
	}
}

// names returns one field of a list's first rows.
func (c *client) names(ctx context.Context, path, domain, field string) ([]string, error) {
	rows, err := rowsOf[map[string]json.RawMessage](ctx, c, whole(path, domain, "fields", field).first(mostCandidates))
	names := make([]string, 0, len(rows))
	for _, row := range rows {
		var name string
		if json.Unmarshal(row[field], &name) == nil {
			names = append(names, name)
		}
	}
	return names, err
}
