package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
)

const (
	pageSize = 500
	// maxRows ends a list that a faulty server would never end.
	maxRows = 10_000_000
	// maxCandidates is how many names are searched for those nearest to a mistyped one.
	maxCandidates = 2000
)

// listing is a list to read.
type listing struct {
	path, domain string
	backend.Query
}

// whole returns the listing of every matching row, sorted by id. pairs alternates filters' names and values.
func whole(path, domain string, pairs ...string) listing {
	filters := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		filters.Set(pairs[i], pairs[i+1])
	}
	return listing{path, domain, backend.Query{Filters: filters}}.sortedBy("pk")
}

func (l listing) first(rows int) listing {
	l.Limit = rows
	return l
}

func (l listing) sortedBy(fields ...string) listing {
	l.Ordering = fields
	return l
}

// unlimited returns the listing with no limit and no offset.
func (l listing) unlimited() listing {
	l.Limit, l.Offset = 0, 0
	return l
}

// window applies the limit and the offset to all the rows of a list.
func (l listing) window(all []row) page {
	rows := all[min(max(l.Offset, 0), len(all)):]
	if l.Limit > 0 {
		rows = rows[:min(l.Limit, len(rows))]
	}
	return page{Rows: rows, Count: len(all)}
}

// page is some rows of any list, not yet decoded.
type page = backend.Page[row]

type row struct {
	text json.RawMessage
	// key is the row's href, or its whole text where it has none.
	key     string
	created string
}

func (r *row) UnmarshalJSON(text []byte) error {
	var fields struct {
		Href    string `json:"pulp_href"`
		Created string `json:"pulp_created"`
	}
	err := json.Unmarshal(text, &fields)
	*r = row{text: slices.Clone(text), key: cmp.Or(fields.Href, string(text)), created: fields.Created}
	return err
}

// distinct keeps the first copy of each row.
func distinct(rows []row) []row {
	seen := make(map[string]bool, len(rows))
	return slices.DeleteFunc(rows, func(r row) bool {
		again := seen[r.key]
		seen[r.key] = true
		return again
	})
}

// list reads a list that others may be changing. A row that exists throughout is returned exactly once;
// one that is made or deleted meanwhile may be returned or not.
func list[T any](ctx context.Context, c *client, l listing) (backend.Page[T], error) {
	read, err := c.readFiltered(ctx, l)
	if err != nil {
		return backend.Page[T]{}, err
	}
	decoded := backend.Page[T]{Count: read.Count, Rows: make([]T, len(read.Rows))}
	if got := len(read.Rows); got > 0 && (l.Limit == 0 || got < l.Limit) {
		// The list was read to its end, and the server's count is only that of one moment.
		decoded.Count = l.Offset + got
	}
	for i, r := range read.Rows {
		if json.Unmarshal(r.text, &decoded.Rows[i]) != nil {
			return backend.Page[T]{}, notAList(l)
		}
	}
	return decoded, nil
}

func rowsOf[T any](ctx context.Context, c *client, l listing) ([]T, error) {
	read, err := list[T](ctx, c, l)
	return read.Rows, err
}

// readList picks the cheapest way to read a list that cannot lose a row.
func (c *client) readList(ctx context.Context, l listing) (page, error) {
	if rows, ok, err := c.readByCreation(ctx, l); ok || err != nil {
		return l.window(rows), err
	}
	read, onePage, err := c.readOverlapping(ctx, l)
	if err != nil || onePage || !l.rowsCanMove() {
		return read, err
	}
	rows, err := c.addMovedRows(ctx, l, read.Rows)
	return l.window(rows), err
}

// readPage sends one request. Its rows are those of one moment; its count comes from a query just before.
// The "next" link is never read, since a proxy may have pointed it at another host, or dropped it.
func (c *client) readPage(ctx context.Context, l listing, offset, size int) (page, error) {
	query := url.Values{}
	maps.Copy(query, l.Filters)
	if len(l.Ordering) > 0 {
		query.Set("ordering", strings.Join(l.Ordering, ","))
	}
	query.Set("limit", strconv.Itoa(size))
	query.Set("offset", strconv.Itoa(offset))
	var body struct {
		Count   *int  `json:"count"`
		Results []row `json:"results"`
	}
	switch err := c.call(ctx, request{method: http.MethodGet, path: l.path, domain: l.domain, query: query}, &body); {
	case err != nil:
		return page{}, err
	case body.Count == nil:
		return page{}, notAList(l)
	case l.Limit == 0 && *body.Count > maxRows:
		return page{}, fmt.Errorf("%s has %d rows, past the limit of %d; narrow the list", l.path, *body.Count, maxRows)
	default:
		return page{Rows: body.Results[:min(size, len(body.Results))], Count: *body.Count}, nil
	}
}

func notAList(l listing) error {
	return fmt.Errorf("%s did not answer with one of Pulp's lists; check base_url and api_root", l.path)
}

// names returns one field of a list's first rows.
func (c *client) names(ctx context.Context, path, domain, field string) ([]string, error) {
	rows, err := rowsOf[map[string]json.RawMessage](ctx, c, whole(path, domain, "fields", "pulp_href,"+field).first(maxCandidates))
	names := make([]string, 0, len(rows))
	for _, row := range rows {
		var name string
		if json.Unmarshal(row[field], &name) == nil {
			names = append(names, name)
		}
	}
	return names, err
}
