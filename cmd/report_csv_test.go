package cmd

import (
	"encoding/csv"
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

func savedSite(t *testing.T, state *rbac.State) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "site.json")
	if err := statefile.Write(t.Context(), path, state); err != nil {
		t.Fatal(err)
	}
	return path
}

// rpmAlone makes a site quick to review.
func rpmAlone() map[string]string { return map[string]string{"core": "3.123.1", "rpm": "3.39.4"} }

// actionsOfVerbs has the actions that each of the main verbs stands for.
func actionsOfVerbs() map[string][]string {
	return map[string][]string{
		"view": {"retrieve"}, "edit": {"partial_update", "update"}, "delete": {"destroy"}, "share": {"add_role"}, "sync": {"sync"}, "download": {"download", "pull"},
	}
}

// whoCan returns the users whom who-can lists for any of some actions, by each object that a pattern matches.
// It lists none for an action that the objects lack.
func whoCan(t *testing.T, site []string, pattern string, actions []string) map[string]map[string]bool {
	t.Helper()
	users := map[string]map[string]bool{}
	for _, action := range actions {
		got := runInProcess(slices.Concat(site, []string{"who-can", action, pattern, "--format", "json"})...)
		var allowed []struct{ Object, User string }
		if err := json.Unmarshal([]byte(got.Stdout), &allowed); err != nil && action == "retrieve" {
			t.Fatalf("%v: %+v", err, got)
		}
		for _, each := range allowed {
			if users[each.Object] == nil {
				users[each.Object] = map[string]bool{}
			}
			users[each.Object][each.User] = true
		}
	}
	return users
}

// reportRows returns the rows of a report's CSV, each by the names of its columns.
func reportRows(t *testing.T, args ...string) (rows []map[string]string) {
	t.Helper()
	got := runInProcess(append(args, "--format", "csv")...)
	records, err := csv.NewReader(strings.NewReader(got.Stdout)).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%v: %+v", err, got)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, text := range record {
			if text != "" {
				row[records[0][i]] = text
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func TestAReportsCSVHasThoseWhomWhoCanLists(t *testing.T) {
	t.Parallel()
	const typ = "repositories/file/file"
	state := worlds.New(2, worlds.Options{Policies: worlds.Edited, Endpoints: []string{typ}}).State
	site := []string{"--state", savedSite(t, state)}
	rows := reportRows(t, append(slices.Clip(site), "report")...)
	listed := 0
	for _, verb := range []string{"view", "edit", "delete", "share", "sync"} {
		allowed := whoCan(t, site, typ+":*", actionsOfVerbs()[verb])
		for _, o := range state.Objects {
			if o.Type != typ {
				continue
			}
			kinds := map[string]string{}
			for _, row := range rows {
				if row["object"] == o.Name && row["type"] == typ && row["note"] == "" && slices.Contains(strings.Split(row["may"], "; "), verb) {
					kinds[row["user"]] = row["kind"]
				}
			}
			got := map[string]bool{}
			for _, user := range append([]rbac.User{rbac.ImpliedAdmin()}, state.Users...) {
				if kind, own := kinds[user.Username]; kind == "allowed" || !own && user.Active() && kinds["anyone signed in"] == "allowed" {
					got[user.Username] = true
				}
			}
			want := allowed[o.Ref().String()]
			listed += len(want) - 1
			if !maps.Equal(got, want) {
				t.Errorf("%s %s: the CSV has %v, and who-can %v", verb, o.Name, got, want)
			}
		}
	}
	if listed <= 0 {
		t.Error("nobody but admin may do anything")
	}
}

func TestAReportsCSVHasAColumnForEachPartOfAGrantAndKeepsFormulasText(t *testing.T) {
	t.Parallel()
	const typ = "remotes/rpm/rpm"
	grant := rbac.Assignment{Group: "=ops()", Role: "rpm.rpmremote_viewer", Object: "east@" + typ + ":+up"}
	rows := reportRows(t, "report", "--state", savedSite(t, &rbac.State{
		Format: 1, Domains: []string{rbac.DefaultDomain, "east"},
		Users:       []rbac.User{{Username: "@jack", Groups: []string{"=ops()"}}, {Username: "gone", IsActive: new(false), Groups: []string{"=ops()"}}},
		Groups:      []rbac.Group{{Name: "=ops()"}},
		Objects:     []rbac.Object{{Type: typ, Name: "+up", Domain: "east"}},
		Assignments: []rbac.Assignment{grant},
		AssignedAt:  map[rbac.Assignment]string{grant: "2026-03-04T05:06:07.000000Z"},
	}))
	if rows[0]["kind"] != "finding" {
		t.Errorf("want a finding first: %v", rows[0])
	}
	want := []map[string]string{{
		"kind": "allowed", "user": "'@jack", "may": "view", "object": "'+up", "type": typ, "domain": "east",
		"role": grant.Role, "group": "'=ops()", "level": "object", "assigned_on": grant.Object, "since": "2026-03-04",
	}, {
		"kind": "allowed", "user": "admin", "may": "share; delete; edit; view", "object": "'+up", "type": typ, "domain": "east", "level": "superuser",
	}}
	if diff := cmp.Diff(want, slices.DeleteFunc(rows, func(row map[string]string) bool { return row["object"] != "'+up" })); diff != "" {
		t.Error(diff)
	}
}

// Each tenant's names have its own word in them.
func TestThePageAndTheCSVOfAnExtractNameNothingOutsideIt(t *testing.T) {
	t.Parallel()
	state := &rbac.State{Format: 1, Plugins: rpmAlone(), Domains: []string{rbac.DefaultDomain, "acme", "zeta"}}
	for _, tenant := range []string{"acme", "zeta"} {
		repository := rbac.Object{Type: "repositories/rpm/rpm", Name: tenant + "-el9", Domain: tenant}
		remote := rbac.Object{Type: "remotes/rpm/rpm", Name: tenant + "-up", Domain: tenant}
		public := rbac.Object{Type: "distributions/rpm/rpm", Name: tenant + "-web", Domain: tenant, Repository: repository.Ref().String()}
		state.Objects = append(state.Objects, repository, remote, public)
		state.Groups = append(state.Groups, rbac.Group{Name: tenant + "-ops"})
		state.Users = append(state.Users, rbac.User{Username: tenant + "-bob", Groups: []string{tenant + "-ops"}}, rbac.User{Username: tenant + "-boss"})
		state.Roles = append(state.Roles, rbac.Role{Name: tenant + "-viewer", Permissions: []string{"rpm.view_rpmremote"}})
		state.Assignments = append(state.Assignments,
			rbac.Assignment{Group: tenant + "-ops", Role: "rpm.rpmrepository_owner", Object: repository.Ref().String()},
			rbac.Assignment{Group: tenant + "-ops", Role: tenant + "-viewer", Object: remote.Ref().String()},
			rbac.Assignment{User: tenant + "-boss", Role: "rpm.admin", Domain: tenant})
	}
	path := savedSite(t, state)
	for _, part := range [][]string{{"--domain", "acme"}, {"--group", "acme-ops"}, {"--user", "acme-bob"}, {"--object", "acme@repo:acme-el9"}} {
		for _, format := range []string{"html", "csv"} {
			got := runInProcess(slices.Concat([]string{"--state", path, "report", "--format", format}, part)...)
			if at := strings.Index(got.Stdout, "zeta"); at >= 0 {
				t.Errorf("%v as %s names the other tenant: %s", part, format, got.Stdout[max(0, at-100):min(len(got.Stdout), at+100)])
			}
			for _, name := range []string{"acme-bob", "acme-boss", "acme-el9", "acme-ops"} {
				if !strings.Contains(got.Stdout, name) {
					t.Errorf("%v as %s lacks %s: %s", part, format, name, got.Stderr)
				}
			}
		}
	}
}
