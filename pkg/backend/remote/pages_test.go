package remote

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/backend"
)

type testRow struct {
	Href    string    `json:"pulp_href"`
	Name    string    `json:"name"`
	Created time.Time `json:"pulp_created"`
}

// busyList serves a list as Pulp does, and changes it at random before each count and each page.
type busyList struct {
	*rand.Rand
	// rows are in the order of the table.
	rows    []testRow
	made    int
	deleted map[string]bool
	// longestPage is a cap that a proxy might set.
	longestPage int
	// unsorted lists ignore "ordering", and only some have the filter by creation.
	unsorted, filtersByCreation bool
	// changes is how many are still to come, and burst the most at one time.
	changes, burst int
}

func (b *busyList) add() {
	b.made++
	// Rows may share an instant.
	created := time.Unix(1e9, 0).Add(time.Duration(b.made/2) * 250 * time.Millisecond).UTC()
	b.rows = append(b.rows, testRow{fmt.Sprintf("/rows/%06d/", b.made), fmt.Sprint(b.Uint64()), created})
}

func (b *busyList) change() {
	for count := b.IntN(b.burst + 1); count > 0 && b.changes > 0; count, b.changes = count-1, b.changes-1 {
		kind := b.IntN(5)
		if kind == 0 || len(b.rows) == 0 {
			b.add()
			continue
		}
		i := b.IntN(len(b.rows))
		row := b.rows[i]
		if b.rows = slices.Delete(b.rows, i, i+1); kind == 1 {
			// An update moves a row to the end of the table.
			row.Name = fmt.Sprint(b.Uint64())
			b.rows = append(b.rows, row)
		} else if b.deleted[row.Href] = true; kind == 2 {
			b.add()
		}
	}
}

func (b *busyList) matching(r *http.Request) []testRow {
	b.change()
	since, _ := time.Parse(time.RFC3339, r.FormValue("pulp_created__gte"))
	rows := slices.DeleteFunc(slices.Clone(b.rows), func(row testRow) bool { return row.Created.Before(since) })
	if !b.unsorted {
		slices.SortFunc(rows, func(x, y testRow) int {
			byID := strings.Compare(x.Href, y.Href)
			return map[string]int{
				"pk": byID, "": -byID, "name": strings.Compare(x.Name, y.Name), "pulp_created": cmp.Or(x.Created.Compare(y.Created), -byID),
			}[r.FormValue("ordering")]
		})
	}
	return rows
}

func (b *busyList) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Query().Has("pulp_created__gte") && !b.filtersByCreation {
		answer(400, `{"errors": ["Invalid Filter: 'pulp_created__gte'"]}`)(w, r)
		return
	}
	limit, _ := strconv.Atoi(r.FormValue("limit"))
	offset, _ := strconv.Atoi(r.FormValue("offset"))
	count, rows := len(b.matching(r)), b.matching(r)
	rows = rows[min(offset, len(rows)):]
	text, _ := json.Marshal(rows[:min(limit, b.longestPage, len(rows))])
	fmt.Fprintf(w, `{"count": %d, "results": %s}`, count, text)
}

func newBusyList(seed uint64, rows, longestPage int) *busyList {
	b := &busyList{Rand: rand.New(rand.NewPCG(seed, 0)), deleted: map[string]bool{}, longestPage: longestPage}
	for range rows {
		b.add()
	}
	return b
}

func TestPagingMissesNoRowThatExistedThroughout(t *testing.T) {
	lists := []listing{
		whole("roles", ""),
		whole("roles", "").first(100_000),
		whole("tasks", ""),
		{path: "roles"},
		{path: "roles", Query: backend.Query{Ordering: []string{"name"}}},
		{path: "groups/1/users"},
	}
	for seed := range uint64(600) {
		l, random := lists[int(seed)%len(lists)], rand.New(rand.NewPCG(seed, 1))
		b := newBusyList(seed, random.IntN(60), []int{2, 3, 5, 10, 25}[random.IntN(5)])
		b.changes, b.burst = random.IntN(60), 1+random.IntN(15)
		if seed%25 == 0 {
			b = newBusyList(seed, 900+random.IntN(300), 1_000_000)
			b.changes, b.burst = 1000, 200
		}
		b.unsorted, b.filtersByCreation = l.path == "groups/1/users", seed%4 == 2
		before := slices.Clone(b.rows)
		f := serve(t, b.ServeHTTP)
		got, err := rowsOf[testRow](t.Context(), open(t, Options{BaseURL: f.URL}).api, l)
		f.Close()
		if err != nil {
			t.Fatalf("seed %d, %+v: %v", seed, l, err)
		}
		times := map[string]int{}
		for _, row := range got {
			times[row.Href]++
		}
		for _, row := range before {
			if times[row.Href] > 1 || times[row.Href] == 0 && !b.deleted[row.Href] {
				t.Errorf("seed %d, %+v: got %s %d times", seed, l, row.Href, times[row.Href])
			}
		}
	}
}

func TestALimitAndAnOffsetSelectTheSameRowsWhateverThePageSize(t *testing.T) {
	for _, ordering := range []string{"pk", "name"} {
		for _, longestPage := range []int{2, 7, 100} {
			b := newBusyList(1, 30, longestPage)
			for i := range b.rows {
				b.rows[i].Name = b.rows[i].Href
			}
			s := open(t, Options{BaseURL: serve(t, b.ServeHTTP).URL})
			for _, c := range []struct{ offset, limit, from, to int }{{0, 25, 0, 25}, {4, 9, 4, 13}, {20, 25, 20, 30}, {3, 0, 3, 30}, {40, 5, 0, 0}} {
				query := backend.Query{Ordering: []string{ordering}, Offset: c.offset, Limit: c.limit}
				got, err := list[testRow](t.Context(), s.api, listing{path: "roles", Query: query})
				if err != nil || got.Count != 30 || !slices.Equal(got.Rows, b.rows[c.from:c.to]) {
					t.Errorf("%+v in pages of %d: got %v (error: %v)", query, longestPage, got, err)
				}
			}
		}
	}
}

func TestPagesThatDoNotFitTogetherAreAnError(t *testing.T) {
	for _, handle := range []http.HandlerFunc{
		answer(200, `{"count": 5, "results": []}`),
		answer(200, `{"count": 5, "results": [{"name": "a"}, {"name": "b"}]}`),
		newBusyList(1, 3, 1).ServeHTTP,
	} {
		wantError(t, read(t, open(t, Options{BaseURL: serve(t, handle).URL})), "do not fit together")
	}
	wantError(t, read(t, open(t, asAdmin(serve(t, answer(200, `{"count": 99999999999, "results": [{}]}`)).URL))), "past the limit")
}
