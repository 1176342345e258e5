//go:build live

package remote_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// write changes the server as admin, waits for the task if there is one, and returns the href in the reply.
func write(t *testing.T, server *live.Server, method, path, body string, args ...any) string {
	var reply struct {
		Href        string `json:"pulp_href"`
		Task, State string
	}
	for response := server.Request(rbac.Admin, method, path, fmt.Sprintf(body, args...)); ; time.Sleep(100 * time.Millisecond) {
		_ = json.Unmarshal(response.Body, &reply)
		if response.Status >= http.StatusBadRequest || reply.State == "failed" {
			t.Errorf("%s %s: %d %s", method, path, response.Status, response.Body)
			return ""
		}
		if reply.Task == "" || reply.State == "completed" {
			return reply.Href
		}
		// Deleting a domain moves the task to the default one.
		_, task, _ := strings.Cut(reply.Task, "api/v3/")
		response = server.Request(rbac.Admin, http.MethodGet, task, "")
	}
}

// capPage lowers a request's limit, and reports whether it asks for a later page.
func capPage(r *http.Request, rows int) (later bool) {
	query := r.URL.Query()
	if limit, _ := strconv.Atoi(query.Get("limit")); limit > rows {
		query.Set("limit", strconv.Itoa(rows))
		r.URL.RawQuery = query.Encode()
	}
	return query.Has("offset") && query.Get("offset") != "0" || query.Has("pulp_created__gte")
}

func namesOf[T any](t *testing.T, records backend.Lister[T], query backend.Query, name func(T) string) ([]string, error) {
	page, err := records.List(t.Context(), query)
	var names []string
	for _, record := range page.Rows {
		names = append(names, name(record))
	}
	return names, err
}

// Before each of the first later pages, one row is deleted at each end of the list and one is made.
func TestLiveAListMissesNoRowWhenOthersChangeBetweenItsPages(t *testing.T) {
	const count, rounds = 14, 2
	name := func(i int) string { return fmt.Sprintf("n%02d", i) }
	var state rbac.State
	for i := range count {
		state.Users = append(state.Users, rbac.User{Username: name(i), ID: 100 + i, Groups: []string{name(7)}})
		state.Groups = append(state.Groups, rbac.Group{Name: name(i), ID: 100 + i})
		state.Roles = append(state.Roles, rbac.Role{Name: name(i), Permissions: []string{"core.view_group"}})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: name(7), Role: name(i)})
	}
	username := func(u backend.User) string { return u.Username }
	deleteUser := func(server *live.Server, i int) {
		write(t, server, http.MethodDelete, fmt.Sprint("users/", 100+i, "/"), "")
	}
	deleteRole := func(server *live.Server, i int) {
		role, _ := connect(t, server).Roles().Find(t.Context(), backend.Key{Name: name(i)})
		write(t, server, http.MethodDelete, role.Href, "")
	}
	for title, c := range map[string]struct {
		read   func(backend.Backend) ([]string, error)
		remove func(*live.Server, int)
	}{
		"users": {func(b backend.Backend) ([]string, error) { return namesOf(t, b.Users(), backend.Query{}, username) }, deleteUser},
		"users by name": {func(b backend.Backend) ([]string, error) {
			return namesOf(t, b.Users(), backend.Query{Ordering: []string{"username"}, Limit: 25}, username)
		}, deleteUser},
		"members": {func(b backend.Backend) ([]string, error) {
			return namesOf(t, b.Members(backend.Key{Name: name(7)}), backend.Query{}, func(m backend.Member) string { return m.Username })
		}, deleteUser},
		"roles": {func(b backend.Backend) ([]string, error) {
			return namesOf(t, b.Roles(), backend.Query{Filters: map[string][]string{"locked": {"false"}}}, func(r backend.Role) string { return r.Name })
		}, deleteRole},
		"assignments": {func(b backend.Backend) ([]string, error) {
			return namesOf(t, b.Assignments(backend.Holder{User: backend.Key{Name: name(7)}}), backend.Query{}, func(a backend.Assignment) string { return a.Role })
		}, deleteRole},
	} {
		server, round := withDomains(t, state), 0
		got, err := c.read(through(t, server, func(r *http.Request) int {
			if capPage(r, 4) && round < rounds {
				c.remove(server, round)
				c.remove(server, count-1-round)
				write(t, server, http.MethodPost, "users/", `{"username": "new%d"}`, round)
				round++
			}
			return 0
		}))
		for i := rounds; i < count-rounds; i++ {
			if at := slices.Index(got, name(i)); err != nil || round < rounds || at < 0 || slices.Contains(got[at+1:], name(i)) {
				t.Fatalf("%s: after %d rounds, got %v (error: %v), want %s once", title, round, got, err, name(i))
			}
		}
	}
}

func TestLivePublicationsArePagedByCreation(t *testing.T) {
	state := rbac.State{Objects: []rbac.Object{{Type: typeFileRepositories, Name: "files"}}}
	for i := range 7 {
		state.Objects = append(state.Objects, rbac.Object{Type: "publications/file/file", Name: fmt.Sprint("p", i), Repository: typeFileRepositories + ":files"})
	}
	server, byKey := withDomains(t, state), 0
	s := through(t, server, func(r *http.Request) int {
		if strings.Contains(r.URL.Path, "/publications/") && capPage(r, 3) && r.URL.Query().Has("pulp_created__gte") {
			if byKey++; byKey == 1 {
				write(t, server, http.MethodDelete, server.Href("publications/file/file:p0"), "")
			}
		}
		return 0
	})
	got, err := s.Objects().List(t.Context(), backend.ObjectQuery{Type: "publications"})
	if err != nil || len(got) != 7 || byKey < 2 {
		t.Errorf("got %d publications, with %d pages by key (error: %v)", len(got), byKey, err)
	}
}

// rowsIn returns a line for each user, group, role, object and assignment of a state.
func rowsIn(state *rbac.State) []string {
	var rows []string
	for _, u := range state.Users {
		rows = append(rows, "user "+u.Username)
	}
	for _, g := range state.Groups {
		rows = append(rows, "group "+g.Name)
	}
	for _, r := range state.Roles {
		rows = append(rows, "role "+r.Name)
	}
	for _, o := range state.Objects {
		rows = append(rows, "object "+o.Ref().String())
	}
	for _, a := range state.Assignments {
		rows = append(rows, grantRow(a.User+a.Group, a.Role, a.Object+a.Domain))
	}
	return rows
}

func grantRow(holder, role, target string) string {
	return "grant " + holder + " " + role + " " + target
}

// Everything called "old" is deleted at one moment of the pull, and some of it is made again under the same name.
func TestLiveAPullFinishesWhateverIsDeletedOrMadeMeanwhile(t *testing.T) {
	const (
		viewer            = "file.filerepository_viewer"
		keptRepo, oldRepo = typeFileRepositories + ":kept", typeFileRepositories + ":old"
	)
	view := []string{"file.view_filerepository"}
	kept := rbac.State{
		Users:  []rbac.User{{Username: "kept", ID: 10}},
		Groups: []rbac.Group{{Name: "team", ID: 10}},
		Objects: []rbac.Object{
			{Type: typeFileRepositories, Name: "kept"}, {Type: "distributions/file/file", Name: "kept", Repository: oldRepo},
		},
		Assignments: []rbac.Assignment{{User: "kept", Role: viewer, Object: keptRepo}, {Group: "team", Role: viewer}},
	}
	state := rbac.State{
		Domains: []string{"old"},
		Users:   append([]rbac.User{{Username: "old", ID: 11, Groups: []string{"old"}}}, kept.Users...),
		Groups:  append([]rbac.Group{{Name: "old", ID: 11}}, kept.Groups...),
		Roles:   []rbac.Role{{Name: "old", Permissions: view}, {Name: "before", Permissions: view}},
		Objects: append([]rbac.Object{{Type: typeFileRepositories, Name: "old"}}, kept.Objects...),
		Assignments: append([]rbac.Assignment{
			{User: "old", Role: viewer}, {Group: "old", Role: viewer}, {User: "kept", Role: "old"}, {User: "kept", Role: "before"},
			{User: "kept", Role: "core.group_owner", Object: "groups:old"}, {Group: "team", Role: "core.group_owner", Object: "groups:old"},
			{User: "kept", Role: viewer, Object: oldRepo}, {User: "kept", Role: viewer, Domain: "old"},
		}, kept.Assignments...),
	}
	for _, moment := range []string{`/old/api/v3/content/`, `/default/api/v3/repositories/`, `/\d+/roles/`, `/roles/\?.*locked=false`} {
		t.Run(moment, func(t *testing.T) {
			server := withDomains(t, state)
			roleHref := func(name string) string {
				role, _ := connect(t, server).Roles().Find(t.Context(), backend.Key{Name: name})
				return role.Href
			}
			var (
				mu      sync.Mutex
				changed bool
			)
			got := snapshot(t, through(t, server, func(r *http.Request) int {
				mu.Lock()
				defer mu.Unlock()
				if changed || !regexp.MustCompile(moment).MatchString(r.URL.String()) {
					return 0
				}
				changed = true
				for _, href := range []string{"users/11/", "groups/11/", roleHref("old"), server.Href(oldRepo), server.Href("domains:old")} {
					write(t, server, http.MethodDelete, href, "")
				}
				write(t, server, http.MethodPatch, roleHref("before"), `{"name": "after"}`)
				write(t, server, http.MethodPost, "users/", `{"username": "old"}`)
				write(t, server, http.MethodPost, "roles/", `{"name": "new", "permissions": ["core.view_group", "core.view_domain", "file.view_filerepository"]}`)
				for _, href := range []string{
					write(t, server, http.MethodPost, "groups/", `{"name": "old"}`),
					write(t, server, http.MethodPost, typeFileRepositories+"/", `{"name": "old"}`),
					write(t, server, http.MethodPost, "domains/",
						`{"name": "new", "storage_class": "pulpcore.app.models.storage.FileSystem", "storage_settings": {"MEDIA_ROOT": %q}}`, t.TempDir()),
					write(t, server, http.MethodPost, "/pulp/new/api/v3/"+typeFileRepositories+"/", `{"name": "new"}`),
				} {
					write(t, server, http.MethodPost, "users/10/roles/", `{"role": "new", "content_object": %q}`, href)
				}
				return 0
			}))
			rows := rowsIn(got)
			for _, want := range append(rowsIn(&kept), "role after", grantRow("kept", "after", "")) {
				if !changed || !slices.Contains(rows, want) {
					t.Errorf("%q is not in %q (changed: %v)", want, rows, changed)
				}
			}
			for _, row := range []string{grantRow("kept", "core.group_owner", ""), grantRow("team", "core.group_owner", ""), grantRow("kept", viewer, ""), grantRow("kept", "new", "")} {
				if slices.Contains(rows, row) {
					t.Errorf("%q became global", row)
				}
			}
		})
	}
}

// siteChanger makes and deletes users, groups and grants at random, and knows which exist.
type siteChanger struct {
	sync.Mutex
	*rand.Rand
	t      *testing.T
	server *live.Server
	made   int
	// hrefs has the href of each row that exists, by its line in [rowsIn].
	hrefs map[string]string
}

// pick returns the name and the href of a random row of a kind, and how many there are.
func (c *siteChanger) pick(kind string) (name, href string, count int) {
	rows := slices.DeleteFunc(slices.Sorted(maps.Keys(c.hrefs)), func(row string) bool { return !strings.HasPrefix(row, kind+" ") })
	if len(rows) == 0 {
		return "", "", 0
	}
	row := rows[c.IntN(len(rows))]
	return strings.TrimPrefix(row, kind+" "), c.hrefs[row], len(rows)
}

// add returns at once when the grant that it chose exists. Every grant is on a group, and most are admin's, whose list then takes several pages.
func (c *siteChanger) add(kind string) {
	c.made++
	name := fmt.Sprintf("%s%04d", kind, c.made)
	if kind != "grant" {
		field := map[string]string{"user": "username", "group": "name"}[kind]
		c.hrefs[kind+" "+name] = write(c.t, c.server, http.MethodPost, kind+"s/", `{%q: %q}`, field, name)
		return
	}
	user, userHref, _ := c.pick("user")
	if c.IntN(4) > 0 {
		user, userHref = rbac.Admin, "users/1/"
	}
	group, groupHref, _ := c.pick("group")
	role := fmt.Sprint("role", c.IntN(8))
	if row := grantRow(user, role, "groups:"+group); c.hrefs[row] == "" {
		c.hrefs[row] = write(c.t, c.server, http.MethodPost, userHref+"roles/", `{"role": %q, "content_object": %q}`, role, groupHref)
	}
}

// replace deletes a row, with the grants that name it, and makes another.
func (c *siteChanger) replace(kind string) {
	if name, href, count := c.pick(kind); kind != "grant" || count > 12 {
		write(c.t, c.server, http.MethodDelete, href, "")
		maps.DeleteFunc(c.hrefs, func(row, _ string) bool { return strings.Contains(row, name) })
	}
	c.add(kind)
}

func TestLiveTwentyPullsOfABusySiteLoseNothing(t *testing.T) {
	var state rbac.State
	for i := range 8 {
		state.Roles = append(state.Roles, rbac.Role{Name: fmt.Sprint("role", i), Permissions: []string{"core.view_group"}})
	}
	c := &siteChanger{Rand: rand.New(rand.NewPCG(1, 1)), t: t, server: withDomains(t, state), hrefs: map[string]string{}}
	for _, kind := range slices.Concat(slices.Repeat([]string{"user", "user", "group"}, 4), slices.Repeat([]string{"grant"}, 20)) {
		c.add(kind)
	}
	changing := regexp.MustCompile(`/(users|groups)/(\d+/roles/)?$`)
	s := through(t, c.server, func(r *http.Request) int {
		c.Lock()
		defer c.Unlock()
		if changing.MatchString(r.URL.Path) && (capPage(r, 6) && c.IntN(2) == 0 || c.IntN(8) == 0) {
			c.replace([]string{"user", "user", "group", "grant", "grant", "grant", "grant", "grant"}[c.IntN(8)])
		}
		return 0
	})
	existing := func() map[string]string { c.Lock(); defer c.Unlock(); return maps.Clone(c.hrefs) }
	lasting := 0
	for range 20 {
		before := existing()
		got := snapshot(t, s)
		rows := rowsIn(got)
		for row, href := range existing() {
			if before[row] != href {
				continue
			}
			if lasting++; !slices.Contains(rows, row) {
				t.Errorf("%q is not in %q", row, rows)
			}
		}
		if i := slices.IndexFunc(got.Assignments, func(a rbac.Assignment) bool { return a.Object == "" }); i >= 0 {
			t.Errorf("%+v became global", got.Assignments[i])
		}
	}
	t.Logf("%d rows were made, and %d lasted through a pull", c.made, lasting)
}
