//go:build live

package cmd

import (
	"encoding/json"
	"net/http"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
)

func TestLiveWhatTheGateSaysOfNewAndNamedObjectsComesTrue(t *testing.T) {
	d := newDesk(t, exampleWith(t, false))
	create := func(name string) {
		for _, typ := range []string{"repositories/rpm/rpm", "repositories/file/file"} {
			if reply := d.server.Request(rbac.Admin, http.MethodPost, typ+"/", `{"name": "`+name+typ[13:16]+`"}`); reply.Status != http.StatusCreated {
				t.Fatalf("creating in %s: %d %s", typ, reply.Status, reply.Body)
			}
		}
	}
	// Each takes the name that create gave.
	later := func(name string) []rbac.Question {
		return []rbac.Question{
			{User: "jack", Action: "destroy", Type: "repositories/rpm/rpm", Object: "repositories/rpm/rpm:" + name + "rpm"},
			{User: "bob", Action: "destroy", Type: "repositories/file/file", Object: "repositories/file/file:" + name + "fil"},
		}
	}
	naming := rbac.Question{User: "bob", Action: "sync", Type: "repositories/rpm/rpm", Object: "repositories/rpm/rpm:el9", Params: rbac.Params{Remote: "remotes/rpm/rpm:upstream"}}

	d.run(0, "state pull site.json")
	d.run(0, `--state site.json access-policy update --viewset-name repositories/rpm/rpm `+
		`--creation-hooks [{"function":"add_roles_for_users","parameters":{"users":"jack","roles":"rpm.rpmrepository_owner"}}]`)
	d.run(0, "--state site.json user role-assignment add --username bob --role file.filerepository_owner --object=")
	d.run(0, "--state site.json user role-assignment add --username bob --role rpm.rpmremote_viewer --object remotes/rpm/rpm:upstream")
	var effect struct{ Gained []rbac.Question }
	d.check(json.Unmarshal([]byte(d.run(frame.ExitNo, "state diff server site.json --no-new-access --format json")), &effect))
	listed := map[rbac.Question]bool{}
	for _, q := range effect.Gained {
		listed[q] = true
	}
	for _, q := range append(later(""), naming) {
		if q != naming {
			q.Object, q.Future = "", true
		}
		if !listed[q] {
			t.Errorf("%s is not listed", jsonOf(q))
		}
	}

	create("before")
	for _, q := range append(later("before"), naming) {
		if outcome := d.server.Try(q); outcome.Allowed() {
			t.Errorf("%s is allowed before the push: %+v", jsonOf(q), outcome)
		}
	}
	// The roles on the two new repositories are kept.
	d.run(frame.ExitNo, "state push site.json --yes", "+ jack  owns new rpm repositories", "+ bob   owns all file repositories")
	create("after")
	for _, q := range append(later("after"), naming) {
		if outcome := d.server.Try(q); !outcome.Allowed() {
			t.Errorf("%s is refused after the push: %+v", jsonOf(q), outcome)
		}
	}
}
