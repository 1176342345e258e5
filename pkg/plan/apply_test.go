package plan_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// httpError is a server's reply, as the remote backend reports one.
type httpError int

func (e httpError) Error() string   { return http.StatusText(int(e)) }
func (e httpError) HTTPStatus() int { return int(e) }

// flaky is a site on which fault decides the fate of each write, given as words such as "grant bob see".
type flaky struct {
	backend.Backend
	fault func(write string) error
}

func (f flaky) Users() backend.Collection[backend.User, backend.UserChange] {
	return flakyRecords[backend.User, backend.UserChange]{f.Backend.Users(), f, "user"}
}

func (f flaky) Groups() backend.Collection[backend.Group, backend.GroupChange] {
	return flakyRecords[backend.Group, backend.GroupChange]{f.Backend.Groups(), f, "group"}
}

func (f flaky) Roles() backend.Collection[backend.Role, backend.RoleChange] {
	return flakyRecords[backend.Role, backend.RoleChange]{f.Backend.Roles(), f, "role"}
}

func (f flaky) Policies() backend.Policies { return flakyPolicies{f.Backend.Policies(), f} }

func (f flaky) Assignments(h backend.Holder) backend.Assignments {
	return flakyAssignments{f.Backend.Assignments(h), f, h.User.Name + h.Group.Name}
}

func unless[T any](fault error, write func() (T, error)) (none T, err error) {
	if fault != nil {
		return none, fault
	}
	return write()
}

type flakyRecords[T, C any] struct {
	backend.Collection[T, C]
	site flaky
	kind string
}

func (r flakyRecords[T, C]) Create(ctx context.Context, change C) (T, error) {
	return unless(r.site.fault("create "+r.kind), func() (T, error) { return r.Collection.Create(ctx, change) })
}

func (r flakyRecords[T, C]) Update(ctx context.Context, key backend.Key, change C) (T, error) {
	return unless(r.site.fault("update "+r.kind+" "+key.Name), func() (T, error) { return r.Collection.Update(ctx, key, change) })
}

type flakyPolicies struct {
	backend.Policies
	site flaky
}

func (p flakyPolicies) Update(ctx context.Context, key backend.Key, change rbac.Policy) (backend.Policy, error) {
	return unless(p.site.fault("update policy"), func() (backend.Policy, error) { return p.Policies.Update(ctx, key, change) })
}

type flakyAssignments struct {
	backend.Assignments
	site   flaky
	holder string
}

func (a flakyAssignments) Add(ctx context.Context, grant backend.Grant) (backend.Assignment, error) {
	return unless(a.site.fault("grant "+a.holder+" "+grant.Role), func() (backend.Assignment, error) { return a.Assignments.Add(ctx, grant) })
}

func (a flakyAssignments) Remove(ctx context.Context, grant backend.Grant) error {
	if err := a.site.fault("revoke " + a.holder + " " + grant.Role); err != nil {
		return err
	}
	return a.Assignments.Remove(ctx, grant)
}

// pushedDespite plans a push to server, applies it to actual, and returns the site as it is left.
func pushedDespite(t *testing.T, server, actual, file *rbac.State, fault func(string) error) (*plan.Outcome, *rbac.State) {
	t.Helper()
	site := must(local.InMemory(actual, local.Options{}))
	outcome := must(plan.NewPush(t.Context(), server, file, asAdmin(true))).Apply(t.Context(), flaky{site, fault}, nil)
	return outcome, must(site.Snapshot(t.Context(), backend.SnapshotOptions{}))
}

// rpmSite makes a state from words: "bob" is a user, "@ops" a group, "bob@ops" a member, "bob=see" or "@ops=see"
// a global assignment, and "see:view,sync" a role with those permissions on RPM repositories.
func rpmSite(words string) *rbac.State {
	state := stateOf(`"objects": [{"type": "repositories/rpm/rpm", "name": "el9"}]`)
	state.Plugins = coreAnd("rpm")
	for word := range strings.FieldsSeq(words) {
		holder, role, assigns := strings.Cut(word, "=")
		user, group, hasGroup := strings.Cut(holder, "@")
		switch name, verbs, isRole := strings.Cut(word, ":"); {
		case isRole:
			state.Roles = append(state.Roles, rbac.Role{Name: name, Permissions: strings.Split("rpm."+strings.ReplaceAll(verbs, ",", "_rpmrepository,rpm.")+"_rpmrepository", ",")})
		case assigns:
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user, Group: group, Role: role})
		case user == "":
			state.Groups = append(state.Groups, rbac.Group{Name: group})
		case hasGroup:
			state.Users = append(state.Users, rbac.User{Username: user, Groups: []string{group}})
		default:
			state.Users = append(state.Users, rbac.User{Username: user})
		}
	}
	return copyOf(state)
}

func obstacles(all []plan.Obstacle) (lines []string) {
	for _, obstacle := range all {
		lines = append(lines, described([]plan.Change{obstacle.Change})...)
	}
	return lines
}

// swap has two roles that must not be held together, since it takes both view and sync to sync. Each lets its holder create.
const swap = "bob eve old:add,sync new:add,view "

func TestAFailedWriteHoldsBackOnlyWhatDependsOnIt(t *testing.T) {
	const roles = "see:view look:view run:view,sync mend:view,repair,sync all:view,sync,delete "
	for name, c := range map[string]struct {
		server, file, fails string
		held                []string
		reason              string
	}{
		"an unrelated revocation is made": {server: "bob eve eve=all", file: "bob eve bob=see", fails: "grant bob see"},
		"a user who was not made gets no role": {server: "eve eve=all", file: "bob eve bob=see", fails: "create user",
			held: []string{"add assignment bobsee"}, reason: `needs the user "bob"`},
		"a role that was not narrowed is not given": {server: "bob eve r:view,delete", file: "bob eve r:view bob=r eve=see", fails: "update role r",
			held: []string{"add assignment bobr"}, reason: "neither the old site nor the file"},
		"nobody joins a group that kept a role": {server: "bob @ops @ops=all", file: "bob@ops @ops", fails: "revoke ops all",
			held: []string{"add membership bobops"}, reason: "neither the old site nor the file"},
		"a role that would add to one that stayed is not given": {server: "bob s:sync bob=s", file: "bob s:sync bob=see", fails: "revoke bob s",
			held: []string{"add assignment bobsee"}, reason: "sync on repositories/rpm/rpm"},
		"a role whose like was not given stays": {server: "bob bob=see", file: "bob bob=look", fails: "grant bob look",
			held: []string{"remove assignment bobsee"}, reason: "access that the file keeps"},
		"so does a wider role, when the narrower was not given": {server: "bob bob=all", file: "bob bob=see", fails: "grant bob see",
			held: []string{"remove assignment boball"}, reason: "access that the file keeps"},
		"a role that had to go first comes back": {server: swap + "bob=old eve=all", file: swap + "bob=new", fails: "grant bob new",
			held: []string{"remove assignment bobold"}, reason: "taken back"},
		"someone else's swap is made": {server: swap + "bob=old eve=old", file: swap + "bob=new eve=new", fails: "revoke bob old",
			held: []string{"add assignment bobnew"}, reason: "neither the old site nor the file"},
	} {
		server := rpmSite(roles + c.server)
		outcome, _ := pushedDespite(t, server, server, rpmSite(roles+c.file), func(write string) error {
			if write == c.fails {
				return httpError(http.StatusInternalServerError)
			}
			return nil
		})
		if diff := cmp.Diff(c.held, obstacles(outcome.HeldBack)); diff != "" || len(outcome.Failed) != 1 || len(outcome.NotTried) > 0 || outcome.Err() == nil {
			t.Errorf("%s: %+v\n%s", name, outcome, diff)
		} else if len(c.held) > 0 && !strings.Contains(outcome.HeldBack[0].Reason, c.reason) {
			t.Errorf("%s: the reason is %q", name, outcome.HeldBack[0].Reason)
		}
	}
}

func TestARoleThatAHookStillNamesIsNotDeleted(t *testing.T) {
	const hook = `"access_policies": [{"viewset_name": "remotes/rpm/rpm", "creation_hooks": [{"function": "add_roles_for_object_creator", "parameters": {"roles": %q}}]}]`
	server := stateOf(`"roles": [{"name": "old", "permissions": ["rpm.view_rpmremote"]}], ` + fmt.Sprintf(hook, "old"))
	outcome, left := pushedDespite(t, server, server, stateOf(fmt.Sprintf(hook, "rpm.rpmremote_viewer")), func(string) error { return httpError(http.StatusBadGateway) })
	if len(left.Roles) != 1 || len(outcome.HeldBack) != 1 || !strings.Contains(outcome.HeldBack[0].Reason, "hook of remotes/rpm/rpm") {
		t.Errorf("%+v", outcome)
	}
}

func TestGoingOnAfterRandomFailuresLeavesEveryoneBetweenTheOldSiteAndTheFile(t *testing.T) {
	held := 0
	for seed := range uint64(24) {
		dice := rand.New(rand.NewPCG(seed, 3))
		random := func() *rbac.State {
			pick := func(words ...string) string { return words[dice.IntN(len(words))] + " " }
			return rpmSite("@g " + pick("bob", "bob@g") + pick("eve", "eve@g") + pick("a:add,view", "a:view,sync") + pick("b:add,delete", "b:delete,sync") +
				pick("", "bob=a", "bob=b") + pick("", "eve=a", "eve=b") + pick("", "@g=a", "@g=b"))
		}
		server, file := random(), random()
		outcome, left := pushedDespite(t, server, server, file, func(string) error {
			if dice.IntN(3) == 0 {
				return httpError(http.StatusInternalServerError)
			}
			return nil
		})
		held += len(outcome.HeldBack)
		before, wanted, now := must(evaluator.New(server)), must(evaluator.New(file)), must(evaluator.New(left))
		admitted := strings.Contains(fmt.Sprint(outcome.Err()), "Could not restore")
		questions := slices.Collect(audit.Questions(now, audit.Filter{Object: "repositories/rpm/rpm:el9"}))
		for _, q := range append(questions, rbac.Question{Action: "create", Type: "repositories/rpm/rpm"}) {
			for _, q.User = range []rbac.Caller{"bob", "eve"} {
				was, is, willBe := must(before.Decide(q)).Allowed(), must(now.Decide(q)).Allowed(), must(wanted.Decide(q)).Allowed()
				if was == willBe && is != was && (is || !admitted) {
					t.Errorf("seed %d: %+v has turned to allowed: %t, after %+v", seed, q, is, outcome)
				}
			}
		}
		if _, again := pushedDespite(t, left, left, file, func(string) error { return nil }); len(must(plan.Changes(again, file))) > 0 {
			t.Errorf("seed %d: a second push does not finish", seed)
		}
	}
	if held < 3 {
		t.Errorf("only %d steps were held back", held)
	}
}

func TestAPushDoesNotKeepTryingARefusedSignInOrALostConnection(t *testing.T) {
	server, file := rpmSite(""), rpmSite("a b c d e f g h")
	for failure, want := range map[error]int{httpError(http.StatusUnauthorized): 1, errors.New("timed out"): 5, httpError(http.StatusInternalServerError): 8} {
		tries := 0
		outcome, _ := pushedDespite(t, server, server, file, func(string) error { tries++; return failure })
		if tries != want || len(outcome.Failed) != want || len(outcome.NotTried) != 8-want {
			t.Errorf("%v: %d tries, want %d: %+v", failure, tries, want, outcome)
		}
	}
}

func TestWhatSomeoneElseRemovedFirstIsNoFailureUnlessItWasOnlyRenamed(t *testing.T) {
	server := rpmSite("see:view bob eve bob=see")
	renamed := copyOf(server)
	renamed.Users[slices.IndexFunc(renamed.Users, func(u rbac.User) bool { return u.Username == "eve" })].Username = "eva"
	for failures, actual := range []*rbac.State{rpmSite("see:view bob"), renamed} {
		outcome, _ := pushedDespite(t, server, actual, rpmSite("see:view bob"), func(string) error { return nil })
		if len(outcome.Failed) != failures || len(outcome.Done) != 2-failures {
			t.Errorf("want %d failures: %+v", failures, outcome)
		}
	}
}

func TestARoleThatSomeoneElseGaveFirstIsNoFailure(t *testing.T) {
	file := rpmSite("see:view bob @ops bob=see @ops=see")
	file.Assignments = append(file.Assignments, rbac.Assignment{User: "bob", Role: "see", Object: "repositories/rpm/rpm:el9"})
	if outcome, _ := pushedDespite(t, rpmSite("see:view bob @ops"), file, file, func(string) error { return nil }); len(outcome.Done) != 3 {
		t.Errorf("%+v", outcome)
	}
	refused := func(string) error { return rbac.Invalidf("no") }
	if outcome, _ := pushedDespite(t, rpmSite("see:view bob @ops"), rpmSite("see:view bob @ops bob=see"), file, refused); len(outcome.Failed) != 2 {
		t.Errorf("a role at another level was taken for the one wanted: %+v", outcome)
	}
}

func TestAGrantWhoseReplyWasLostMayHaveBeenMade(t *testing.T) {
	// To sync takes both permissions. Bob keeps one, and would get the other from the role once he held it.
	server, file := rpmSite("bob s:sync r:repair bob=s"), rpmSite("bob s:sync r:repair,view bob=r")
	for failure, held := range map[error]int{httpError(http.StatusGatewayTimeout): 1, rbac.Invalidf("no"): 0} {
		var sent []string
		outcome, _ := pushedDespite(t, server, server, file, func(write string) error {
			if sent = append(sent, write); len(sent) < 3 { // The revocation, and the first of the two that give.
				return failure
			}
			return nil
		})
		if len(outcome.HeldBack) != held {
			t.Errorf("%v: sent %q: %+v", failure, sent, outcome)
		}
	}
}

func TestOthersWorkMattersOnlyWhenItChangesThePlan(t *testing.T) {
	const site = "see:view run:view,sync @ops bob@ops eve "
	withRepository := func(words string) *rbac.State {
		state := rpmSite(words)
		state.Objects = append(state.Objects, rbac.Object{Type: "repositories/rpm/rpm", Name: "el10"})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "admin", Role: "rpm.rpmrepository_owner", Object: "repositories/rpm/rpm:el10"})
		return state
	}
	for name, c := range map[string]struct {
		later *rbac.State
		prune bool
		want  string
	}{
		"a new repository":                     {later: withRepository(site)},
		"a new user":                           {later: rpmSite(site + "dave dave=see")},
		"a new owner, whom --prune would drop": {later: withRepository(site), prune: true, want: "other changes"},
		"the same grant":                       {later: rpmSite(site + "@ops=run"), want: "other changes"},
		"a new member, who would gain":         {later: rpmSite(site + "dave@ops"), want: "who gains"},
	} {
		file := rpmSite(site + "@ops=run")
		agreed := must(plan.NewPush(t.Context(), rpmSite(site), file, asAdmin(c.prune)))
		got := agreed.DiffersFrom(must(plan.NewPush(t.Context(), c.later, file, asAdmin(c.prune))))
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}
