//go:build live

package cmd

import (
	"encoding/json"
	"flag"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

var reviewedWorlds = flag.Uint64("reviews", 3, "on how many random worlds the report is checked")

func reportOf(t *testing.T, address string, flags ...string) (r review.Review) {
	t.Helper()
	got := runInProcess(slices.Concat([]string{"--base-url", address, "--username", rbac.Admin, "--password", live.Password}, flags, []string{"report", "--format", "json"})...)
	if err := json.Unmarshal([]byte(got.Stdout), &r); err != nil {
		t.Fatalf("%v: %+v", err, got)
	}
	return r
}

func TestLiveWhatAReportCallsPublicTakesNoSignInAndTheRestIsRefused(t *testing.T) {
	tried := map[string]int{}
	for seed := range *reviewedWorlds {
		state := worlds.New(seed, worlds.Options{Domains: seed%3 == 2, Policies: worlds.Policies(seed % 3), Endpoints: []string{
			"distributions/rpm/rpm", "distributions/file/file", "distributions/python/pypi", "distributions/container/container",
		}}).State
		state.Settings.TokenAuthDisabled = new(state.Domains != nil)
		server := live.With(t, state)
		address := server.URL
		if !server.Domains {
			address = server.TokenAPI()
		}
		r := reportOf(t, address)
		for _, o := range state.Objects {
			ref := o.Ref().String()
			is := func(d review.Download) bool { return d.Object == ref }
			said := slices.Concat(r.Public, r.Protected)
			if at := slices.IndexFunc(said, is); at >= 0 {
				public, outcome := at < len(r.Public), server.Try(rbac.Question{Action: said[at].Action, Type: o.Type, Object: ref})
				if tried[said[at].Action+map[bool]string{true: " allowed", false: " refused"}[public]]++; outcome.Allowed() != public {
					t.Errorf("seed %d: %s is called public: %t, and %s got %d: %s", seed, ref, public, outcome.Request, outcome.Status, outcome.Body)
				}
			} else if strings.HasPrefix(o.Type, "distributions/") {
				t.Errorf("seed %d: the report does not say whether %s is public: %+v", seed, ref, r.Undecided)
			}
		}
	}
	if t.Log(tried); len(tried) < 4 {
		t.Errorf("want downloads and pulls, each allowed and refused: %v", tried)
	}
}

func TestLiveWhatAReportCallsOpenToAnySignedInUserIs(t *testing.T) {
	const el9 = "repositories/rpm/rpm:el9"
	server := live.With(t, &rbac.State{Users: []rbac.User{{Username: "nobody"}}, Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}}})
	open := reportOf(t, server.URL).SignedIn[0]
	if !slices.Equal(open.Objects, []string{el9}) || !slices.Equal(open.Actions, []string{"content/rpm/modulemd_obsoletes:create"}) {
		t.Fatalf("got %+v", open)
	}
	for typ, want := range map[string]bool{"content/rpm/modulemd_obsoletes": true, "content/rpm/modulemd_defaults": false} {
		if got := server.Try(rbac.Question{User: "nobody", Action: "create", Type: typ, Params: rbac.Params{Repository: el9}}); got.Allowed() != want {
			t.Errorf("%s got %d: %s", got.Request, got.Status, got.Body)
		}
	}
}

func TestLiveAReportSaysSinceWhenARoleIsHeld(t *testing.T) {
	const el9 = "repositories/rpm/rpm:el9"
	before := time.Now().UTC().Format(time.DateOnly)
	server := live.With(t, &rbac.State{
		Users:       []rbac.User{{Username: "bob"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{{User: "bob", Role: "rpm.rpmrepository_owner", Object: el9}},
	})
	for _, flags := range [][]string{nil, {"--manager", strings.Join(server.Manager(), " ")}} {
		r := reportOf(t, server.URL, flags...)
		if len(r.Users) != 1 || len(r.Users[0].Abilities) == 0 || len(r.Users[0].Abilities[0].Through) != 1 {
			t.Fatalf("%v: want bob's one role: %+v", flags, r.Users)
		}
		if since := r.Users[0].Abilities[0].Through[0].Since; since < before || since > time.Now().UTC().Format(time.DateOnly) {
			t.Errorf("%v: the role was given today, and the report says %q", flags, since)
		}
		if hidden := slices.ContainsFunc(r.NotSeen, func(note string) bool { return strings.Contains(note, "The API hides") }); hidden != (flags == nil) {
			t.Errorf("%v: %q", flags, r.NotSeen)
		}
	}
}
