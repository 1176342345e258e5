//go:build live

package cmd

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

// cachingProxy counts the requests to a server that does not change, and sends it each read only once.
type cachingProxy struct {
	// flags sign in through the proxy as admin.
	flags    []string
	requests atomic.Int64
}

func newCachingProxy(t *testing.T, server *live.Server) *cachingProxy {
	target, err := url.Parse(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	p, pass := &cachingProxy{}, httputil.NewSingleHostReverseProxy(target)
	var mu sync.Mutex
	replies := map[string]*httptest.ResponseRecorder{}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if p.requests.Add(1); strings.HasSuffix(r.URL.Path, "/login/") {
			pass.ServeHTTP(w, r)
			return
		}
		mu.Lock()
		defer mu.Unlock()
		key := r.Method + r.URL.String()
		if replies[key] == nil {
			replies[key] = httptest.NewRecorder()
			pass.ServeHTTP(replies[key], r)
		}
		maps.Copy(w.Header(), replies[key].Header())
		w.WriteHeader(replies[key].Code)
		_, _ = w.Write(replies[key].Body.Bytes())
	}))
	t.Cleanup(proxy.Close)
	p.flags = []string{"--base-url", proxy.URL, "--username", rbac.Admin, "--password", live.Password}
	return p
}

// run also returns how many requests the command sent.
func (p *cachingProxy) run(args ...string) (outcome, int64) {
	p.requests.Store(0)
	return runInProcess(slices.Concat(p.flags, args)...), p.requests.Load()
}

// agreesWithWholeRead runs each command on the server, and on a file that was pulled from it.
func agreesWithWholeRead(t *testing.T, p *cachingProxy, commands [][]string) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "site.json")
	mustRun(t, append(slices.Clone(p.flags), "state", "pull", file)...)
	answered := 0
	for _, args := range commands {
		got, _ := p.run(args...)
		// A command to paste names its backend.
		whole := runInProcess(append([]string{"--state", file}, args...)...)
		got.Stdout = strings.ReplaceAll(got.Stdout, " "+strings.Join(p.flags[:4], " "), "")
		whole.Stdout = strings.ReplaceAll(whole.Stdout, " --state "+file, "")
		if diff := cmp.Diff(whole, got); diff != "" {
			t.Errorf("%q (-whole +narrow):\n%s", args, diff)
		}
		if got.Exit != frame.ExitError {
			answered++
		}
	}
	if answered < len(commands)/2 {
		t.Errorf("only %d of %d commands gave an answer", answered, len(commands))
	}
}

// showingRoleBackend gives admin a role on an object. Without one, the server's answers carry an assumption that a file's do not.
func showingRoleBackend(state *rbac.State) *rbac.State {
	state.Groups = append(state.Groups, rbac.Group{Name: "admins-own"})
	state.Assignments = append(state.Assignments, rbac.Assignment{User: rbac.Admin, Role: "core.group_viewer", Object: "groups:admins-own"})
	return state
}

func TestLiveNarrowReadsAnswerAsAWholeReadDoes(t *testing.T) {
	for seed, domains := range []bool{false, true} {
		state := worlds.New(uint64(seed)+1, worlds.Options{Domains: domains, Policies: worlds.Widened}).State
		commands := [][]string{{"what-can", "anonymous", "--format", "json"}}
		for i, user := range state.Users {
			commands = append(commands, []string{"what-can", user.Username, "--format", "json"})
			a := state.Assignments[i%len(state.Assignments)]
			level := "--object=" + a.Object
			if a.Domain != "" {
				level = "--domain=" + a.Domain
			}
			holder := []string{"user", "--username", a.User}
			if a.Group != "" {
				holder = []string{"group", "--group", a.Group}
			}
			dryRun := func(verb string, holder ...string) []string {
				return []string{"--dry-run", holder[0], "role-assignment", verb, holder[1], holder[2], "--role", a.Role, level}
			}
			commands = append(commands, dryRun("remove", holder...), dryRun("add", "user", "--username", user.Username),
				dryRun("add", "group", "--group", state.Groups[i%len(state.Groups)].Name))
			if a.Object != "" {
				commands = append(commands, []string{"what-can", user.Username, a.Object, "--format", "json"})
			}
		}
		agreesWithWholeRead(t, newCachingProxy(t, live.With(t, showingRoleBackend(state))), commands)
	}
}

// manyUsers has more holders than a narrow question may send requests, and a creation hook that names one of them.
func manyUsers() *rbac.State {
	const el9 = "repositories/rpm/rpm:el9"
	state := &rbac.State{
		Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Policies: []rbac.Policy{{ViewsetName: "publications/rpm/rpm", CreationHooks: json.RawMessage(
			`[{"function": "add_roles_for_users", "parameters": {"roles": "rpm.rpmpublication_owner", "users": ["u7"]}}]`)}},
	}
	for i := range 10 {
		group := fmt.Sprint("g", i)
		state.Groups = append(state.Groups, rbac.Group{Name: group})
		state.Assignments = append(state.Assignments, rbac.Assignment{Group: group, Role: []string{"rpm.rpmrepository_viewer", "rpm.rpmrepository_owner"}[i%2], Object: el9})
	}
	for i := range 150 {
		user := fmt.Sprint("u", i)
		state.Users = append(state.Users, rbac.User{Username: user, Groups: []string{fmt.Sprint("g", i%5), fmt.Sprint("g", 5+i%3)}})
		if i%10 == 0 {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user, Role: "rpm.rpmpublication_creator"})
		}
	}
	return state
}

func TestLiveNarrowQuestionsSendFewRequests(t *testing.T) {
	p := newCachingProxy(t, live.With(t, showingRoleBackend(manyUsers())))
	commands := [][]string{{"what-can", "u01", "repo", "el9"}, {"what-can", rbac.Admin, "user", "u3"}}
	for line, most := range map[string]int64{
		"what-can u10 repo el9":     40,
		"role suggest sync publish": 40,
		"--dry-run user role-assignment add --username u10 --role rpm.admin --object=": 150,
	} {
		if got, requests := p.run(strings.Fields(line)...); got.Exit != frame.ExitOK || requests > most {
			t.Errorf("%s: exit %d after %d requests, want 0 after at most %d\n%s", line, got.Exit, requests, most, got.Stderr)
		}
		commands = append(commands, strings.Fields(line))
	}
	agreesWithWholeRead(t, p, commands)
}
