//go:build live

package cmd

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

// readsOnlyProxy returns the address of a proxy before the server, which fails the test on any request but a GET.
// It answers 404 to the paths that absent accepts.
func readsOnlyProxy(t *testing.T, server *live.Server, absent func(path string) bool) string {
	target, err := url.Parse(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	forward := httputil.NewSingleHostReverseProxy(target)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			t.Errorf("an ordinary user's question sent %s %s", r.Method, r.URL.Path)
		}
		if absent != nil && absent(r.URL.Path) {
			http.NotFound(w, r)
			return
		}
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(proxy.Close)
	return proxy.URL
}

func TestLiveOwnAnswersAreNeverWrong(t *testing.T) {
	var can, whatCan ownTally
	for _, seed := range ownSeeds(t, 1) {
		world := worlds.New(seed, worlds.Options{Domains: seed%2 == 1})
		world.State.Settings.TokenAuthDisabled = new(true) // As on the lab's first API.
		server := live.With(t, world.State)
		proxy := readsOnlyProxy(t, server, nil)
		c := newOwnComparison(t, seed, world.State, func(user string) []string {
			if user == rbac.Admin {
				return []string{"--base-url", server.URL, "--username", user, "--password", live.Password}
			}
			return []string{"--base-url", proxy, "--username", user, "--password", live.Password}
		})
		file := newOwnComparison(t, seed, world.State, onStateFile(t, world.State))
		questions := world.Questions(40)
		users := ordinaryUsers()
		if os.Getenv("PULP_RBAC_OWN_WORLDS") == "" {
			users = users[:2]
		}
		for _, user := range users {
			onFile := file.batch(user, "me", questions, "--explain")
			for i, got := range c.can(user, questions, &can) {
				// A server cannot show content that the user sees in two ways, and a file can.
				unread := strings.HasPrefix(got.Reason, "Pulp fails with 500")
				if !unread && (got.Verdict != onFile[i].Verdict || got.Own.Unless != onFile[i].Own.Unless) {
					t.Errorf("seed %d: %s asks %+v\nthe server says %+v\nthe file says %+v", seed, user, questions[i], got, onFile[i])
				}
			}
		}
		for _, pair := range heldObjects(world.State, 4) {
			c.whatCan(pair[0], pair[1], &whatCan)
		}
	}
	can.check(t, "can me")
	whatCan.check(t, "what-can me")
}

func TestLiveOwnAnswersNeedNoNameInTheSettings(t *testing.T) {
	const repository = "repositories/rpm/rpm:el9"
	server := live.With(t, &rbac.State{
		Users:       []rbac.User{{Username: "bob"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{{User: "bob", Role: "rpm.rpmrepository_viewer", Object: repository}},
	})
	secret := base64.StdEncoding.EncodeToString([]byte("bob:" + live.Password))
	withoutLogin := func(path string) bool { return strings.HasSuffix(path, "/login/") }
	for name, proxy := range map[string]string{"bob": readsOnlyProxy(t, server, nil), "USERNAME": readsOnlyProxy(t, server, withoutLogin)} {
		ask := func(words ...string) outcome {
			return runInProcess(append([]string{"--base-url", proxy, "--header", "Authorization:Basic " + secret}, words...)...)
		}
		if got := ask("can", "me", "view", "repo", "el9"); got.Exit != 0 {
			t.Errorf("%s may view it: %+v", name, got)
		}
		got := ask("can", "me", "delete", "repo", "el9")
		check := "  pulp-rbac --base-url " + proxy + " can " + name + " delete repo el9\n"
		if got.Exit != 4 || !strings.Contains(got.Stdout, check) || !strings.Contains(got.Stdout, "--username "+name+" --role") || strings.Contains(got.Stdout, secret) {
			t.Errorf("the commands for an admin should name %s: %+v", name, got)
		}
		if got := ask("what-can", "me", "repo", "el9"); got.Exit != 4 || !strings.Contains(got.Stdout, "view repository el9") {
			t.Errorf("%s may view it: %+v", name, got)
		}
	}
}

func TestLiveOwnAnswersInADomainThatIsHidden(t *testing.T) {
	const repository = "east@repositories/rpm/rpm:el9"
	server := live.With(t, &rbac.State{
		Domains:     []string{rbac.DefaultDomain, "east"},
		Users:       []rbac.User{{Username: "bob"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9", Domain: "east"}},
		Assignments: []rbac.Assignment{{User: "bob", Role: "rpm.rpmrepository_owner", Object: repository}},
	})
	proxy := readsOnlyProxy(t, server, nil)
	for line, want := range map[string]int{
		"can me sync repo el9 --domain east":                    0,
		"can me DELETE " + server.Href(repository):              0,
		"can me GET /pulp/east/api/v3/repositories/rpm/rpm/":    0,
		"can me create repo --domain east":                      4,
		"can me sync repo el9":                                  1,
		"can me GET /pulp/nowhere/api/v3/repositories/rpm/rpm/": 1,
		"what-can me repo el9 --domain east":                    4,
	} {
		got := runInProcess(append([]string{"--base-url", proxy, "--username", "bob", "--password", live.Password}, strings.Fields(line)...)...)
		if got.Exit != want {
			t.Errorf("%s should exit %d: %+v", line, want, got)
		}
	}
}
