package remote

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const (
	el9     = "repositories/rpm/rpm:el9"
	el9Href = root + "repositories/rpm/rpm/0190b1f0-0000-7000-8000-000000000001/"
)

// oldServer has neither login/, PRNs nor the q filter. It lacks the file plugin, has one that the catalog
// lacks, and ships a policy and a locked role that are not the catalog's.
func oldServer(t *testing.T) *fake {
	rows := func(rows ...string) http.HandlerFunc {
		return answer(200, fmt.Sprintf(`{"count": %d, "results": [%s]}`, len(rows), strings.Join(rows, ",")))
	}
	const (
		admin  = `{"id": 1, "username": "admin", "is_active": true}`
		bob    = `{"id": 2, "username": "bob", "is_active": true}`
		viewer = `"permissions": ["rpm.view_rpmrepository", "rpm.mirror_rpmrepository"]`
	)
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		path, query := strings.TrimPrefix(r.URL.Path, "/old/api/v3/"), r.URL.Query()
		handle := map[string]http.HandlerFunc{
			"status/": answer(200, `{"versions": [{"component": "core", "version": "3.21.0"},
				{"component": "rpm", "version": "3.18.0"}, {"component": "cookbook", "version": "2.0.0"}]}`),
			"users/":         rows(map[string]string{"": admin, "admin": admin, "bob": bob}[query.Get("username")]),
			"users/2/roles/": rows(`{"role": "rpm.rpmrepository_viewer", "content_object": "` + el9Href + `"}`),
			"roles/":         rows(`{"name": "rpm.rpmrepository_viewer", "locked": true, ` + viewer + `}`),
			"access_policies/": rows(`{"viewset_name": "tasks", "statements": []}`, `{"viewset_name": "repositories/rpm/rpm", "statements": [
				{"action": "sync", "principal": "authenticated", "effect": "allow", "condition": "has_model_or_obj_perms:rpm.view_rpmrepository"}]}`),
			"repositories/rpm/rpm/": rows(`{"name": "el9", "pulp_href": "` + el9Href + `"}`),
		}[path]
		if query.Has("q") {
			handle = answer(400, `{"errors": ["Invalid Filter: 'q'"]}`)
		} else if handle == nil {
			handle = answer(404, "<html></html>")
		}
		handle(w, r)
	})
	return f
}

func ask(t *testing.T, s *Server, q rbac.Question) (evaluator.Answer, error) {
	facts, err := s.Facts(t.Context(), q)
	if err != nil {
		return evaluator.AnswerFor(err)
	}
	return facts.Answer(q)
}

func TestAnOldServerIsJudgedByItsOwnPoliciesAndRoles(t *testing.T) {
	f := oldServer(t)
	s := open(t, Options{BaseURL: f.URL, APIRoot: "/old/", Username: "admin", Password: password, ReadOnly: true})
	sync := rbac.Question{User: "bob", Action: "sync", Object: el9}
	for _, c := range []struct {
		want string
		rbac.Question
	}{
		{"allow", sync},
		{"deny", rbac.Question{User: "bob", Action: "retrieve", Object: el9}},
		{"has no policy for remotes/rpm/uln", rbac.Question{User: "bob", Action: "create", Type: "remotes/rpm/uln"}},
		{"unknown repositories/cookbook/cookbook belongs to a plugin", rbac.Question{User: "bob", Action: "sync", Object: "repositories/cookbook/cookbook:x"}},
		{"lacks the plugin file", rbac.Question{User: "bob", Action: "sync", Object: "repositories/file/file:x"}},
	} {
		answer, err := ask(t, s, c.Question)
		if got := cmp.Or(err, errors.New(string(answer.Verdict)+" "+answer.Reason)).Error(); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s, want %s", c.Question, got, c.want)
		}
	}

	before := len(f.seen())
	facts, err := s.Facts(t.Context(), sync, backend.Also{AllRoles: true})
	wantError(t, err, "")
	f.wantRequests(t, before+1)
	if !facts.Catalog().HasPermission("rpm.mirror_rpmrepository") || facts.Role("rpm.admin") != nil {
		t.Errorf("the facts have the catalog's roles, not the server's: %+v", facts.State().Shipped)
	}
}

func TestAWriteMakesFactsReadAgain(t *testing.T) {
	f := oldServer(t)
	s := open(t, Options{BaseURL: f.URL, APIRoot: "/old/"})
	reads := func() int {
		before := len(f.seen())
		_, err := ask(t, s, rbac.Question{User: "bob", Action: "sync", Object: el9})
		wantError(t, err, "")
		return len(f.seen()) - before
	}
	reads()
	wantError(t, write(t, s), "groups")
	if reads() == 0 {
		t.Error("the facts from before the write were used")
	}
}

func TestTheRegistrysChallengeShowsWhetherItUsesTokens(t *testing.T) {
	const version = "Docker-Distribution-Api-Version"
	for want, handle := range map[string]http.HandlerFunc{
		`{"token_auth_disabled":true}`:  answer(401, "", version, "registry/2.0", "WWW-Authenticate", `Basic realm="api"`),
		`{"token_auth_disabled":false}`: answer(401, "", version, "registry/2.0", "WWW-Authenticate", `Bearer realm="/token/"`),
		`{}`:                            answer(401, "", "WWW-Authenticate", "Bearer"),
	} {
		settings := open(t, asAdmin(serve(t, handle).URL)).api.settings(t.Context(), catalog.Fresh())
		if got, _ := json.Marshal(settings); string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAMemoIsBounded(t *testing.T) {
	var m memo[int, int]
	for key := range 2 * maxMemoEntries {
		if got, _ := m.get(t.Context(), key, func() (int, error) { return -key, nil }); got != -key {
			t.Fatalf("got %d for the key %d", got, key)
		}
	}
	if len(m.entries) > maxMemoEntries {
		t.Errorf("it holds %d entries", len(m.entries))
	}
}
