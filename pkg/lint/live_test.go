//go:build live

package lint_test

import (
	"fmt"
	"net/http"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

func TestLiveEachErrorShowsTheFailureThatItPredicts(t *testing.T) {
	server := live.Start(t)
	for _, m := range mistakes() {
		q := rbac.Question{User: "bob", Action: m.action, Type: remotes}
		if m.action == "retrieve" {
			q.Object = remotes + ":upstream"
		}
		for word, want := range map[string]int{m.wrong: m.fails, m.right: m.works} {
			server.Build(m.state(t, word))
			if got := server.Try(q); got.Status != want {
				t.Errorf("%s: under %s, %s was %d, want %d: %s", m.code, fmt.Sprintf(m.part, word), m.action, got.Status, want, got.Body)
			}
		}
	}
}

func TestLiveUsersCanRaiseTheirRightsAsReported(t *testing.T) {
	const el9 = "repositories/rpm/rpm:el9"
	server := live.With(t, parse(t, climbers))
	for user, step := range map[rbac.Caller]struct{ path, body string }{
		"sharer": {server.Href(el9) + "add_role/", `{"role": "rpm.rpmrepository_owner", "users": ["sharer"]}`},
		"joiner": {server.Href("groups:release") + "users/", `{"username": "joiner"}`},
	} {
		destroy := rbac.Question{User: user, Action: "destroy", Type: "repositories/rpm/rpm", Object: el9}
		before := server.Try(destroy)
		reply := server.Request(user, http.MethodPost, step.path, step.body)
		if after := server.Try(destroy); before.Allowed() || reply.Status != http.StatusCreated || !after.Allowed() {
			t.Errorf("%s: destroy was %d, the step %d (%s), and destroy then %d", user, before.Status, reply.Status, reply.Body, after.Status)
		}
	}
}
