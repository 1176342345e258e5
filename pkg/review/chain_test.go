package review_test

import (
	"cmp"
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/testdata/worlds"
)

var chainWorlds = flag.Uint64("chains", 3, "on how many random worlds the chains are checked against a search of every short run")

// chainWorld is about one plugin's repositories and distributions, with some more of the roles that chains start from.
func chainWorld(seed uint64) *rbac.State {
	plugin := []string{"container", "rpm"}[seed%2]
	state := worlds.New(seed, worlds.Options{
		Domains: seed%5 == 3, Policies: worlds.Policies(seed / 2 % 3),
		Endpoints: []string{"repositories/" + plugin + "/" + plugin, "distributions/" + plugin + "/" + plugin},
	}).State
	state.Users = append(state.Users, rbac.User{Username: "plain", ID: 99})
	random := rand.New(rand.NewPCG(seed, 1))
	for _, role := range []string{"rpm.rpmdistribution_creator", "rpm.rpmrepository_viewer", "rpm.rpmpublication_creator", "container.containernamespace_creator"} {
		for _, user := range state.Users[:len(state.Users)-1] {
			a := rbac.Assignment{User: user.Username, Role: role}
			if random.IntN(2) == 0 && !slices.Contains(state.Assignments, a) {
				state.Assignments = append(state.Assignments, a)
			}
		}
	}
	// The editor can create no rpm distribution, and so must edit their own.
	own := rbac.Object{Type: "distributions/rpm/rpm", Name: "editors", ServesNothing: true}
	state.Objects = append(state.Objects, own)
	state.Users = append(state.Users, rbac.User{Username: "editor", ID: 98})
	state.Assignments = append(state.Assignments,
		rbac.Assignment{User: "editor", Role: "rpm.rpmdistribution_owner", Object: own.Ref().String()},
		rbac.Assignment{User: "editor", Role: "rpm.rpmrepository_viewer"})
	return state
}

func escalationsOf(t *testing.T, state *rbac.State) []review.Escalation {
	t.Helper()
	r, err := review.Of(t.Context(), state, review.Options{Command: func(review.Removal) string { return "" }})
	if err != nil {
		t.Fatal(err)
	}
	return r.Escalations
}

func isByPush(e *review.Escalation) bool { return e.Steps[0].Action == "first_push" }

func isLink(e *review.Escalation) bool {
	return e.Chain && !slices.ContainsFunc(e.Steps, func(s review.Step) bool { return strings.HasPrefix(s.Type, "groups") })
}

func remedied(state *rbac.State, remedy *review.Remedy) *rbac.State {
	after := *state
	after.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return slices.Contains(remedy.Remove, a) })
	after.Policies = slices.Clone(state.Policies)
	for _, edit := range remedy.Policies {
		at := slices.IndexFunc(after.Policies, func(p rbac.Policy) bool { return p.ViewsetName == edit.Policy })
		switch {
		case at < 0:
			after.Policies = append(after.Policies, rbac.Policy{ViewsetName: edit.Policy, Statements: edit.Statements})
		case edit.Reset:
			after.Policies = slices.Delete(after.Policies, at, at+1)
		default:
			after.Policies[at].Statements = edit.Statements
		}
	}
	return &after
}

func TestChainsAreThoseThatASearchOfEveryShortRunFinds(t *testing.T) {
	counts := map[string]int{}
	for seed := range *chainWorlds {
		state := chainWorld(seed)
		rows := slices.DeleteFunc(escalationsOf(t, state), func(e review.Escalation) bool { return !isLink(&e) })
		random := rand.New(rand.NewPCG(seed, 2))
		for _, user := range state.Users {
			a := actorOn(t, state, rbac.Caller(user.Username))
			for _, repository := range a.site.Objects("repositories") {
				// The search is slow, so it is made for the editor and a third of the other pairs.
				plugin := strings.Split(repository.Type, "/")[1]
				if plugin != "rpm" && plugin != "container" || random.IntN(3) > 0 && user.Username != "editor" {
					continue
				}
				for _, byPush := range []bool{false, true} {
					// In anyone's row, a user need not gain on every object, since they may own some.
					var listed, claimed bool
					for _, e := range rows {
						if isByPush(&e) == byPush && slices.Contains(e.Users, user.Username) && slices.Contains(e.Objects, repository.Ref().String()) {
							listed = true
							claimed = claimed || !e.Anyone || user.Username == "plain"
						}
					}
					gains := !user.IsSuperuser && a.gainsOn(repository, byPush)
					counts[map[bool]string{true: "open", false: "closed"}[gains]]++
					if gains && !listed || claimed && !gains {
						t.Errorf("seed %d: %s gains on %s (by a push: %t): %t, and the report says otherwise", seed, user.Username, repository.Ref(), byPush, gains)
					}
				}
			}
		}
		for _, e := range rows {
			counts[e.Action]++
			checkSteps(t, seed, state, &e)
			if len(e.Remedy.Policies)+len(e.Remedy.Remove) > 0 {
				counts["remedy"]++
				checkRemedy(t, seed, remedied(state, e.Remedy), &e)
			}
		}
	}
	t.Log(counts)
	for _, kind := range []string{"open", "closed", "partial_update", "download", "remedy"} {
		if counts[kind] == 0 {
			t.Errorf("the worlds have no case of %q", kind)
		}
	}
}

func checkSteps(t *testing.T, seed uint64, state *rbac.State, e *review.Escalation) {
	t.Helper()
	last := e.Steps[len(e.Steps)-1]
	a := actorOn(t, state, last.User)
	// The last step may be about the user's own distribution, so it is the repository that must be closed to them at first.
	gain := rbac.Question{Action: e.Action, Object: last.Object}
	for _, step := range e.Steps {
		gain.Object = cmp.Or(step.Params.Repository, step.Params.RepositoryVersion, gain.Object)
		if publication := a.site.Lookup(step.Params.Publication); publication != nil {
			gain.Object = publication.Repository
		}
	}
	if a.verdict(gain) == rbac.Allow {
		t.Errorf("seed %d: %+v is allowed before any step", seed, gain)
	}
	for _, step := range e.Steps[:len(e.Steps)-1] {
		var allowed bool
		if a, allowed = a.do(step.Question); !allowed {
			t.Errorf("seed %d: %+v is refused", seed, step)
		}
	}
	if a.verdict(last.Question) != rbac.Allow {
		t.Errorf("seed %d: the steps do not lead to the gain: %+v", seed, e.Steps)
	}
}

func checkRemedy(t *testing.T, seed uint64, after *rbac.State, e *review.Escalation) {
	t.Helper()
	for _, user := range e.Users[:min(2, len(e.Users))] {
		a := actorOn(t, after, rbac.Caller(user))
		for _, object := range e.Objects[:min(2, len(e.Objects))] {
			if a.gainsOn(a.site.Lookup(object), isByPush(e)) {
				t.Errorf("seed %d: after %q, %s still gains on %s", seed, e.Remedy.Text, user, object)
			}
		}
	}
}

func TestAGuardOfManyDistributionsSparesOnlyItsDownloaders(t *testing.T) {
	state := &rbac.State{
		Users:       []rbac.User{{Username: "in", ID: 2}, {Username: "out", ID: 3}},
		Objects:     []rbac.Object{{Type: rbac.TypeRBACGuards, Name: "a"}, {Type: rbac.TypeRBACGuards, Name: "b"}},
		Assignments: []rbac.Assignment{{User: "in", Role: "core.rbaccontentguard_downloader", Object: rbac.TypeRBACGuards + ":a"}},
	}
	for _, user := range state.Users {
		for _, role := range []string{"rpm.rpmrepository_viewer", "rpm.rpmdistribution_creator"} {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: role})
		}
	}
	want := map[string][]string{}
	for i := range 40 {
		guard := []string{"a", "b"}[i%2]
		repository := rbac.Object{Type: "repositories/rpm/rpm", Name: strconv.Itoa(100 + i)}
		ref := repository.Ref().String()
		state.Objects = append(state.Objects, repository,
			rbac.Object{Type: "distributions/rpm/rpm", Name: repository.Name, Repository: ref, ContentGuard: rbac.TypeRBACGuards + ":" + guard})
		want["out"] = append(want["out"], ref)
		if guard == "b" {
			want["in"] = append(want["in"], ref)
		}
		if i == 6 { // A role of their own on one repository leaves that of the guard in force.
			state.Assignments = append(state.Assignments, rbac.Assignment{User: "in", Role: "rpm.rpmrepository_viewer", Object: ref})
		}
	}
	got := map[string][]string{}
	for _, e := range escalationsOf(t, state) {
		got[strings.Join(e.Users, " ")] = e.Objects
	}
	if !maps.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}
