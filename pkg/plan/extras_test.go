package plan_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func withExtras() plan.PushOptions {
	extras := &plan.Extras{RenamedGroups: map[string]string{"sec": "security"}, Domains: map[string]backend.NewDomain{"acme": {}}}
	return plan.PushOptions{Caller: rbac.Admin, Prune: true, Guards: true, ReplaceGuards: true, Extras: extras}
}

// teamNamed has ann in a group that a statement lets list remotes. Another statement has the action create, and any further principal.
func teamNamed(group, mayCreate, more string) *rbac.State {
	state := rpmSite(strings.ReplaceAll("see:view @G ann@G @G=see "+more, "G", group))
	statements := `[{"action": "list", "principal": "group:` + group + `", "effect": "allow"}, {"action": "create", "principal": "` + mayCreate + `", "effect": "allow"}]`
	state.Policies = []rbac.Policy{{ViewsetName: "remotes/rpm/rpm", Statements: json.RawMessage(statements)}}
	return state
}

func mayIn(state *rbac.State, user rbac.Caller, action, typ, object string) bool {
	return must(must(evaluator.New(state)).Decide(rbac.Question{User: user, Action: action, Type: typ, Object: object})).Allowed()
}

func annIsAsBefore(state *rbac.State) bool {
	return mayIn(state, "ann", "retrieve", "repositories/rpm/rpm", "repositories/rpm/rpm:el9") &&
		mayIn(state, "ann", "list", "remotes/rpm/rpm", "") && !mayIn(state, "ann", "create", "remotes/rpm/rpm", "")
}

func TestARenameAndANewDomainMayBeCutOffAfterAnyWrite(t *testing.T) {
	// The server's statement for the new name goes with this push, so the rename must not bring it to life.
	server, file := teamNamed("sec", "group:security", ""), teamNamed("security", "admin", "")
	server.Domains, file.Domains = []string{"default"}, []string{"default", "acme"}
	file.Assignments = append(file.Assignments, rbac.Assignment{Group: "security", Role: "see", Domain: "acme"})
	push, states := pushed(t, server, file, withExtras())
	if len(push.Impossible) > 0 || len(states) < 6 {
		t.Fatalf("%d writes, and these are impossible: %v", len(states)-1, push.Impossible)
	}
	for i, state := range states {
		if !annIsAsBefore(state) {
			t.Errorf("after write %d, ann has other access", i)
		}
		_, again := pushed(t, state, file, withExtras())
		if changes := must(plan.Changes(last(again), file)); len(changes) > 0 || i == len(states)-1 && len(again) > 1 {
			t.Errorf("cut after write %d: %d more writes leave %v", i, len(again)-1, described(changes))
		}
	}
}

func TestAFailedRenameHoldsBackOnlyWhatNeedsIt(t *testing.T) {
	server, file := teamNamed("sec", "admin", "bob bob=see"), teamNamed("security", "admin", "bob@G")
	site := must(local.InMemory(server, local.Options{}))
	outcome := must(plan.NewPush(t.Context(), server, file, withExtras())).Apply(t.Context(), flaky{site, func(write string) error {
		if write == "update group sec" {
			return httpError(http.StatusInternalServerError)
		}
		return nil
	}}, nil)
	left := must(site.Snapshot(t.Context(), backend.SnapshotOptions{}))
	// The policy, bob's membership and the role that it replaces all wait.
	if len(outcome.Failed) != 1 || len(outcome.HeldBack) != 3 || !annIsAsBefore(left) {
		t.Errorf("failed %v, held back %v", outcome.Failed, outcome.HeldBack)
	}
}

// guardedBy has a distribution behind one of two guards. Each of the downloaders is "USER GUARD".
func guardedBy(guard string, downloaders ...string) *rbac.State {
	state := rpmSite("ann bob")
	state.Objects = []rbac.Object{
		{Type: rbac.TypeRBACGuards, Name: "old"},
		{Type: rbac.TypeRBACGuards, Name: "new"},
		{Type: "distributions/rpm/rpm", Name: "train", ContentGuard: rbac.TypeRBACGuards + ":" + guard},
	}
	for _, each := range downloaders {
		user, on, _ := strings.Cut(each, " ")
		state.Assignments = append(state.Assignments, rbac.Assignment{User: user, Role: "core.rbaccontentguard_downloader", Object: rbac.TypeRBACGuards + ":" + on})
	}
	return state
}

func downloads(state *rbac.State, user rbac.Caller) bool {
	return mayIn(state, user, evaluator.ActionDownload, "distributions/rpm/rpm", "distributions/rpm/rpm:train")
}

func TestNoWriteOfAGuardsReplacementOpensOrClosesMoreThanTheWhole(t *testing.T) {
	for name, c := range map[string]struct {
		server, file *rbac.State
		bob          bool
	}{
		"bob moves along":          {guardedBy("old", "bob old"), guardedBy("new", "bob new"), true},
		"bob leaves the new one":   {guardedBy("old", "bob new"), guardedBy("new"), false},
		"bob comes to the old one": {guardedBy("old"), guardedBy("new", "bob old"), false},
	} {
		_, states := pushed(t, c.server, c.file, withExtras())
		if changes := must(plan.Changes(last(states), c.file)); len(changes) > 0 {
			t.Errorf("%s: the push leaves %v", name, described(changes))
		}
		if i := slices.IndexFunc(states, func(s *rbac.State) bool { return downloads(s, "bob") != c.bob || downloads(s, rbac.Anonymous) }); i >= 0 {
			t.Errorf("%s: write %d changes who downloads", name, i)
		}
	}
}

func TestAReplacedGuardIsPutBackWhenTheGrantAfterItFails(t *testing.T) {
	// Since bob must never download, the grants come after the replacement.
	server, file := guardedBy("old", "ann old"), guardedBy("new", "ann new", "bob old")
	site := must(local.InMemory(server, local.Options{}))
	outcome := must(plan.NewPush(t.Context(), server, file, withExtras())).Apply(t.Context(), flaky{site, func(write string) error {
		isMoved := must(site.Objects().Find(t.Context(), "distributions/rpm/rpm:train")).ContentGuard == rbac.TypeRBACGuards+":new"
		if strings.HasPrefix(write, "grant ann") && isMoved && len(must(site.Objects().Holders(t.Context(), rbac.TypeRBACGuards+":old"))) == 0 {
			return rbac.Invalidf("refused")
		}
		return nil
	}}, nil)
	left := must(site.Snapshot(t.Context(), backend.SnapshotOptions{}))
	if outcome.Err() == nil || !downloads(left, "ann") || downloads(left, "bob") {
		t.Errorf("after %v, ann downloads: %v, and bob: %v", outcome.Err(), downloads(left, "ann"), downloads(left, "bob"))
	}
}
