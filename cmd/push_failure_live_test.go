//go:build live

package cmd

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func (d *desk) refusing(refuse func(*http.Request) int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.refuse = refuse
}

// statements returns what the server itself holds for a policy.
func (d *desk) statements(name string) string {
	var page struct {
		Results []struct{ Statements json.RawMessage }
	}
	d.check(json.Unmarshal(d.server.Request(rbac.Admin, http.MethodGet, "access_policies/?viewset_name="+name, "").Body, &page))
	return string(page.Results[0].Statements)
}

func TestLiveAPolicyThatPulpCannotResetIsRestoredByAnUpdate(t *testing.T) {
	const closed = ` --yes --no-lint --statements [{"action":"*","principal":"admin","effect":"allow"}]`
	d := newDesk(t, parsedState(t, `{"format": 1, "users": [{"username": "bob"}]}`))
	d.run(0, "state pull site.json")
	shipped := map[string]string{}
	for _, name := range []string{"pypi/root", "npm/whoami", "maven/deploy", "login"} {
		shipped[name] = d.statements(name)
		d.run(0, "access-policy update --viewset-name "+name+closed)
	}
	isShipped := func(name string) bool { return d.statements(name) == shipped[name] }

	d.run(0, "access-policy reset --viewset-name login", "cannot reset", "still calls it customized")
	if !isShipped("login") || isShipped("pypi/root") {
		t.Fatal("the reset did not restore just its own policy")
	}
	d.run(0, "user role-assignment add --username bob --role rpm.admin --object=")
	d.run(0, "state push site.json --prune --yes")
	for name := range shipped {
		if !isShipped(name) {
			t.Errorf("the push left %s as %s", name, d.statements(name))
		}
	}
	if roles := d.run(0, "user role-assignment list --username bob"); roles != "[]\n" {
		t.Errorf("bob still holds %s", roles)
	}
	d.fault(0, false, "")
	d.run(0, "state push site.json --prune --yes")
	d.noWrites()

	d.run(0, "--state site.json access-policy update --viewset-name pypi/simple"+closed)
	shipped["pypi/simple"] = d.statements("pypi/simple")
	earlier := d.backups()
	d.run(0, "state push site.json --yes --no-lint")
	backup := slices.DeleteFunc(d.backups(), func(name string) bool { return slices.Contains(earlier, name) })[0]
	if d.run(0, "state push --prune --yes "+backup); !isShipped("pypi/simple") {
		t.Error("going back did not restore the policy")
	}
}

func TestLiveAPushGoesOnPastAFailedWriteButNotPastARefusedSignIn(t *testing.T) {
	const site = `{"format": 1, "objects": [{"type": "repositories/rpm/rpm", "name": "el9"}], "users": [{"username": "bob"}, {"username": "eve"}], `
	d := newDesk(t, parsedState(t, site+`"roles": [{"name": "r", "permissions": ["rpm.view_rpmrepository", "rpm.delete_rpmrepository"]}],
		"assignments": [{"user": "eve", "role": "rpm.admin"}]}`))
	d.save("site.json", parsedState(t, site+`"roles": [{"name": "r", "permissions": ["rpm.view_rpmrepository"]}], "assignments": [{"user": "bob", "role": "r"}]}`))
	const push = "state push site.json --prune --yes --format json"
	sees := func(user rbac.Caller) bool {
		return d.server.Try(rbac.Question{User: user, Action: "retrieve", Type: "repositories/rpm/rpm", Object: "repositories/rpm/rpm:el9"}).Allowed()
	}

	d.refusing(func(*http.Request) int { return http.StatusUnauthorized })
	d.run(frame.ExitError, push, "stopped after 0 of 3 steps", "Authentication failed", "Not tried:")
	if writes := d.fault(0, false, ""); writes != 1 {
		t.Errorf("a refused sign-in was tried %d times", writes)
	}

	d.refusing(func(r *http.Request) int {
		if strings.Contains(r.URL.Path, "/v3/roles/") {
			return http.StatusInternalServerError
		}
		return 0
	})
	var report struct {
		Applied  bool
		Done     []plan.Change
		Failed   []plan.Obstacle
		HeldBack []plan.Obstacle `json:"held_back"`
	}
	d.check(json.Unmarshal([]byte(d.run(frame.ExitError, push, "update role r", "500", "Held back", "Error: only 1 of 3 steps were made")), &report))
	if report.Applied || len(report.Done) != 1 || len(report.Failed) != 1 || report.Failed[0].Name != "r" || len(report.HeldBack) != 1 || sees("eve") || sees("bob") {
		t.Errorf("the report is %+v; eve sees el9: %t; bob does: %t", report, sees("eve"), sees("bob"))
	}

	d.refusing(nil)
	if d.run(0, push); !sees("bob") {
		t.Error("the second push did not finish")
	}
}

func TestLiveARoleThatSomeoneElseGivesDuringAPushIsNoFailure(t *testing.T) {
	const site = `{"format": 1, "objects": [{"type": "repositories/rpm/rpm", "name": "el9"}], "users": [{"username": "bob"}]`
	d := newDesk(t, parsedState(t, site+"}"))
	d.save("site.json", parsedState(t, site+`, "assignments": [{"user": "bob", "role": "rpm.viewer"},
		{"user": "bob", "role": "rpm.viewer", "object": "repositories/rpm/rpm:el9"}]}`))
	d.refusing(func(r *http.Request) int {
		body, _ := io.ReadAll(r.Body) // A short body is refused by the server, and fails the test.
		r.Body = io.NopCloser(bytes.NewReader(body))
		_, path, _ := strings.Cut(r.URL.Path, "/api/v3/")
		if reply := d.server.Request(rbac.Admin, r.Method, path, string(body)); reply.Status != http.StatusCreated {
			t.Errorf("the other admin got %+v", reply)
		}
		return 0
	})
	if out := d.run(0, "state push site.json --yes"); out != "Applied 2 changes.\n" {
		t.Errorf("the push said %q", out)
	}
}
