//go:build live

package remote_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

const typeFileRepositories = "repositories/file/file"

// withDomains builds the state on the server that has domains on.
func withDomains(t *testing.T, state rbac.State) *live.Server {
	state.Format, state.Domains = 1, append(state.Domains, rbac.DefaultDomain)
	return live.With(t, &state)
}

// proxyTo returns a proxy that is not yet started. It passes on each request that its filter does not refuse with a status.
func proxyTo(t *testing.T, server *live.Server, filter func(*http.Request) (status int)) *httptest.Server {
	target, _ := url.Parse(server.URL)
	forward := httputil.NewSingleHostReverseProxy(target)
	proxy := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if status := filter(r); status != 0 {
			http.Error(w, "<html></html>", status)
		} else {
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	return proxy
}

func through(t *testing.T, server *live.Server, filter func(*http.Request) (status int)) *remote.Server {
	proxy := proxyTo(t, server, filter)
	proxy.Start()
	return connect(t, &live.Server{URL: proxy.URL})
}

func snapshot(t *testing.T, s *remote.Server) *rbac.State {
	t.Helper()
	site, err := pull(t, s)
	if err != nil {
		t.Fatal(err)
	}
	return site.State()
}

func TestLiveASessionIsProvenBeforeUseAndEndedAfter(t *testing.T) {
	server := withDomains(t, rbac.State{
		Objects:  []rbac.Object{{Type: typeFileRepositories, Name: "files"}},
		Policies: []rbac.Policy{policyOf(t, "repositories", `{"action": "list", "principal": "*", "effect": "allow"}`)},
	})
	for name, filter := range map[string]func(*http.Request) int{
		"reads ignore the cookie": func(r *http.Request) int {
			if r.Method == http.MethodGet {
				r.Header.Del("Cookie")
			}
			return 0
		},
		"the proxy wants credentials": func(r *http.Request) int {
			if _, _, ok := r.BasicAuth(); !ok {
				return http.StatusUnauthorized
			}
			return 0
		},
		"the proxy cuts the port from Host": func(r *http.Request) int { r.Host = "127.0.0.1"; return 0 },
		"the proxy wants a length": func(r *http.Request) int {
			if r.Method != http.MethodGet && r.Header.Get("Content-Length") == "" {
				return http.StatusLengthRequired
			}
			return 0
		},
	} {
		t.Run(name, func(t *testing.T) {
			var cookie atomic.Value
			proxy := proxyTo(t, server, func(r *http.Request) int {
				if sent := r.Header.Get("Cookie"); sent != "" {
					cookie.Store(sent)
				}
				r.Header.Set("X-Forwarded-Proto", "https")
				return filter(r)
			})
			proxy.StartTLS()
			s, err := remote.New(remote.Options{
				BaseURL: proxy.URL, Username: rbac.Admin, Password: live.Password, Insecure: true, Warn: func(text string) { t.Error(text) },
			})
			if err != nil {
				t.Fatal(err)
			}
			if found, err := s.Objects().List(t.Context(), backend.ObjectQuery{Type: "repositories"}); err != nil || len(found) != 1 {
				t.Errorf("got the repositories %v (error: %v), want one", found, err)
			}
			sessionStatus := func() int {
				r, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"/pulp/default/api/v3/login/", nil)
				r.Header.Set("Cookie", fmt.Sprint(cookie.Load()))
				reply, err := http.DefaultTransport.RoundTrip(r)
				if err != nil {
					t.Fatal(err)
				}
				defer reply.Body.Close()
				return reply.StatusCode
			}
			before, err, after := sessionStatus(), s.Close(t.Context(), true), sessionStatus()
			if before != http.StatusOK || err != nil || after != http.StatusUnauthorized {
				t.Errorf("the session got %d before signing out and %d after (error: %v)", before, after, err)
			}
		})
	}
}

func policyOf(t *testing.T, name, statement string) (policy rbac.Policy) {
	if err := json.Unmarshal(fmt.Appendf(nil, `{"viewset_name": %q, "statements": [%s]}`, name, statement), &policy); err != nil {
		t.Fatal(err)
	}
	return policy
}

func TestLiveAServerFaultIsAnErrorButABrokenPolicyIsNot(t *testing.T) {
	state := rbac.State{Objects: []rbac.Object{{Type: typeFileRepositories, Name: "files"}}}
	server := withDomains(t, state)
	for _, fault := range []struct {
		path   string
		status int
	}{{"content", 500}, {"content", 400}, {"repositories", 403}, {typeFileRepositories, 500}} {
		s := through(t, server, func(r *http.Request) int {
			if strings.HasSuffix(r.URL.Path, "/v3/"+fault.path+"/") {
				return fault.status
			}
			return 0
		})
		if _, err := pull(t, s); err == nil {
			t.Errorf("a pull passed over the %d of %s", fault.status, fault.path)
		}
	}
	state.Policies = []rbac.Policy{
		policyOf(t, "content", `{"action": "list", "effect": "allow"}`),
		policyOf(t, typeFileRepositories, `{"action": "list", "effect": "allow"}`),
	}
	got := snapshot(t, connect(t, withDomains(t, state)))
	if !slices.Contains(got.Omitted, "content") || !slices.ContainsFunc(got.Objects, func(o rbac.Object) bool { return o.Name == "files" }) {
		t.Errorf("got the objects %v, without %v", got.Objects, got.Omitted)
	}
}

func TestLiveLongNamesFitInARequest(t *testing.T) {
	state := rbac.State{Users: []rbac.User{{Username: "bob"}}}
	var names []string
	for i := range 24 {
		name := strings.Repeat("役", 40) + fmt.Sprint(i)
		names = append(names, name)
		state.Roles = append(state.Roles, rbac.Role{Name: name, Permissions: []string{"file.add_filerepository"}})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: name})
	}
	s := connect(t, withDomains(t, state))
	q := rbac.Question{User: "bob", Action: "create", Type: typeFileRepositories}
	facts, err := s.Facts(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	if answer, err := facts.Answer(q); err != nil || !answer.Allowed() {
		t.Errorf("got %s (error: %v), want a yes", answer.Reason, err)
	}
	page, err := s.Roles().List(t.Context(), backend.Query{Filters: url.Values{"name__in": {strings.Join(names[1:], ",")}}})
	if err != nil || len(page.Rows) != 23 {
		t.Errorf("got %d roles (error: %v), want 23", len(page.Rows), err)
	}
}

func TestLiveAPullHasTheFactsThatOnlyATypesOwnListShows(t *testing.T) {
	const namespace, cache = "pulp_container/namespaces:hub", "distributions/container/pull-through:hub"
	objects := []rbac.Object{
		{Type: typeFileRepositories, Name: "files", Autopublish: true},
		{Type: "repositories/rpm/rpm", Name: "el9", Autopublish: true},
		{Type: "distributions/file/file", Name: "site", BasePath: "pub/site"},
		{Type: "distributions/python/pypi", Name: "wheels", AllowUploads: new(false)},
		{Type: "acs/file/file", Name: "mirror", PathCount: 2},
		{Type: "pulp_container/namespaces", Name: "hub"},
		{Type: "distributions/container/pull-through", Name: "hub", Namespace: namespace},
		{Type: "distributions/container/container", Name: "hub/tool", Namespace: namespace, PullThrough: cache},
	}
	got := snapshot(t, connect(t, withDomains(t, rbac.State{Objects: objects})))
	for _, want := range objects {
		i := slices.IndexFunc(got.Objects, func(o rbac.Object) bool { return o.Ref() == want.Ref() })
		if i < 0 || factsOf(got.Objects[i]) != factsOf(want) {
			t.Errorf("%+v is not among %+v", want, got.Objects)
		}
	}
}

func factsOf(o rbac.Object) string {
	return fmt.Sprintln(o.Autopublish, o.Path(), o.TakesUploads(), o.PathCount, o.PullThrough)
}
