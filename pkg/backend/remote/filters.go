package remote

import (
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"
)

// maxFilterBytes is how long a request's filters may be once encoded. Pulp's web server refuses a request line
// of more than 4,094 bytes, which must also hold the path and the paging. One letter can take twelve.
const maxFilterBytes = 3000

// inFilters joins names into values for filters such as name__in, each short enough for one request.
// The names must hold no comma.
func inFilters(names []string) []string {
	var values []string
	// The rest is for the filter's own name.
	const room = maxFilterBytes - 100
	for len(names) > 0 {
		count := 1
		length := len(url.QueryEscape(names[0]))
		for ; count < len(names); count++ {
			length += len(url.QueryEscape("," + names[count]))
			if length > room {
				break
			}
		}
		values = append(values, strings.Join(names[:count], ","))
		names = names[count:]
	}
	return values
}

// readFiltered is [client.readList], but a filter by name that is too long to send is applied here, to the whole list.
// That keeps the server's order, which the answers to several shorter requests would lose.
func (c *client) readFiltered(ctx context.Context, l listing) (page, error) {
	if len(l.Filters.Encode()) <= maxFilterBytes {
		return c.readList(ctx, l)
	}
	var longest string
	for filter := range l.Filters {
		if slices.Contains([]string{"name", "username", "role", "viewset_name"}, strings.TrimSuffix(filter, "__in")) &&
			len(l.Filters.Get(filter)) > len(l.Filters.Get(longest)) {
			longest = filter
		}
	}
	if longest == "" {
		return c.readList(ctx, l)
	}
	field, several := strings.CutSuffix(longest, "__in")
	names := []string{l.Filters.Get(longest)}
	if several {
		names = strings.Split(names[0], ",")
	}
	wanted := map[string]bool{}
	for _, name := range names {
		wanted[strings.TrimSpace(name)] = true
	}
	wider := l.unlimited()
	wider.Filters = maps.Clone(l.Filters)
	wider.Filters.Del(longest)
	read, err := c.readFiltered(ctx, wider)
	rows := slices.DeleteFunc(read.Rows, func(r row) bool {
		var (
			fields map[string]json.RawMessage
			name   string
		)
		return json.Unmarshal(r.text, &fields) != nil || json.Unmarshal(fields[field], &name) != nil || !wanted[name]
	})
	return l.window(rows), err
}
