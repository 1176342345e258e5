package plan_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// pushed applies a push to a copy of the server, and returns the server as it starts and after each write.
func pushed(t *testing.T, server, file *rbac.State, options plan.PushOptions) (*plan.Push, []*rbac.State) {
	t.Helper()
	push, states := must(plan.NewPush(t.Context(), server, file, options)), []*rbac.State{server}
	site := must(local.InMemory(server, local.Options{Caller: options.Caller, Changed: func(s *rbac.State) { states = append(states, s) }}))
	for _, step := range push.Steps {
		if err := step.Apply(t.Context(), site); err != nil {
			t.Fatalf("%v: %v", described([]plan.Change{step.Change}), err)
		}
	}
	return push, states
}

func last(states []*rbac.State) *rbac.State { return states[len(states)-1] }

func asAdmin(prune bool) plan.PushOptions { return plan.PushOptions{Caller: rbac.Admin, Prune: prune} }

// editedWorld returns a server, and a file that differs from it in all that the API can change.
func editedWorld(seed uint64) (server, file *rbac.State) {
	options := worlds.Options{Domains: seed%2 == 0, Endpoints: []string{"uploads", "groups"}}
	dice := rand.New(rand.NewPCG(seed, 2))
	server, other := copyOf(worldWith("core", seed, options).State), worldWith("core", seed+1000, options).State
	file = copyOf(server)
	for range 8 {
		(*anyOf(dice, edits(dice, file, other)[:12]))()
	}
	for i := range file.Users {
		file.Users[i].IsSuperuser = file.Users[i].Username == "root2"
	}
	if seed%4 < 2 {
		return file, server
	}
	return server, copyOf(file)
}

func TestAPushThatIsCutOffAfterAnyWriteIsFinishedByTheNext(t *testing.T) {
	cuts := 0
	for seed := range uint64(8) {
		server, file := editedWorld(seed)
		push, states := pushed(t, server, file, asAdmin(true))
		if len(push.Impossible) > 0 {
			continue // The file has a superuser or an assignment that the API cannot make.
		}
		if changes := must(plan.Changes(last(states), push.Diff.To.State())); len(changes) > 0 {
			t.Fatalf("seed %d: the plan did not foresee %v", seed, described(changes))
		}
		for i, state := range states {
			cuts++
			_, again := pushed(t, state, file, asAdmin(true))
			if changes := must(plan.Changes(last(again), file)); len(changes) > 0 || i == len(states)-1 && len(again) > 1 {
				t.Fatalf("seed %d, cut after write %d: %d more writes leave %v", seed, i, len(again)-1, described(changes))
			}
		}
	}
	if cuts < 30 {
		t.Errorf("only %d cuts were tried", cuts)
	}
}

const syncers = `"users": [{"username": "bob"}], "objects": [{"type": "repositories/rpm/rpm", "name": "el9"}], "roles": [
	{"name": "see", "permissions": ["rpm.view_rpmrepository"]}, {"name": "see_too", "permissions": ["rpm.view_rpmrepository"]},
	{"name": "sync", "permissions": ["rpm.sync_rpmrepository"]}]`

func bobHolds(roles ...string) *rbac.State {
	state := stateOf(syncers)
	for _, role := range roles {
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: role})
	}
	return state
}

func TestMidwayNobodyHasMoreOrLessThanTheyMust(t *testing.T) {
	for name, c := range map[string]struct {
		server, file *rbac.State
		never        plan.Shift
	}{
		"one role replaces its like":                {bobHolds("see", "sync"), bobHolds("see_too", "sync"), plan.Lost},
		"the old and the new together would sync":   {bobHolds("see"), bobHolds("sync"), plan.Gained},
		"the same, with the names in another order": {bobHolds("sync"), bobHolds("see"), plan.Gained},
	} {
		push, states := pushed(t, c.server, c.file, asAdmin(true))
		meant := slices.Collect(push.Diff.Questions(c.never))
		for i, state := range states {
			for q := range must(plan.Compare(t.Context(), c.server, state)).Questions(c.never) {
				if !slices.Contains(meant, q) {
					t.Errorf("%s: after write %d, %+v has shift %d", name, i, q, c.never)
				}
			}
		}
		if len(states) != 3 {
			t.Errorf("%s: %d writes", name, len(states)-1)
		}
	}
}

func TestANewGroupEndsAsTheFileHasItWithoutPruneEvenWhenCutOff(t *testing.T) {
	const group = `"groups": [{"name": "qa"}]`
	for keys, writes := range map[string]int{
		group: 3,
		group + `, "assignments": [{"user": "admin", "role": "core.group_owner", "object": "groups:qa"}]`: 1,
	} {
		file := stateOf(keys)
		_, states := pushed(t, stateOf(`"users": []`), file, asAdmin(false))
		if len(states)-1 != writes {
			t.Errorf("%s: %d writes, want %d", keys, len(states)-1, writes)
		}
		for i, state := range states {
			push, again := pushed(t, state, file, asAdmin(false))
			if left := append(must(plan.Changes(last(again), file)), push.Kept...); len(left) > 0 {
				t.Errorf("%s, cut after write %d: %v", keys, i, described(left))
			}
		}
	}
}

func TestWhatAPushLeavesOut(t *testing.T) {
	const (
		ops    = `"users": [{"username": "ops", "is_superuser": true}]`
		nobody = `"users": []`
		task   = `"objects": [{"type": "tasks", "name": "t"}], "assignments": [{"user": "admin", "role": "core.task_owner", "object": "tasks:t"}]`
	)
	policy := func(name, parts string) string {
		return `"access_policies": [{"viewset_name": "` + name + `", ` + parts + `}]`
	}
	for name, c := range map[string]struct {
		server, file, caller string
		prune                bool
		// want has the steps, then "kept", "impossible" and "unmanaged" changes.
		want   []string
		reason string
	}{
		"removals wait for prune": {server: `"users": [{"username": "bob"}], ` + policy("tasks", `"statements": []`), file: nobody,
			want: []string{"kept: remove user bob", "kept: remove access_policy tasks statements"}},
		"a user takes their roles along": {server: `"users": [{"username": "bob"}], "assignments": [{"user": "bob", "role": "rpm.viewer"}]`,
			file: nobody, prune: true, want: []string{"remove user bob"}},
		"tasks on the server": {server: task, file: nobody, prune: true},
		"tasks in the file":   {server: nobody, file: task},
		"objects": {server: `"objects": [{"type": "remotes/rpm/rpm", "name": "a"}]`, file: `"objects": [{"type": "remotes/rpm/rpm", "name": "b"}]`, prune: true,
			want: []string{"unmanaged: remove object remotes/rpm/rpm:a", "unmanaged: add object remotes/rpm/rpm:b"}},
		"an admin that the file only implies": {server: `"users": [{"username": "admin", "is_staff": false, "email": "a@example.com"}]`, file: nobody, prune: true},
		"a new superuser": {server: nobody, file: ops, reason: "superuser",
			want: []string{"add user ops", "impossible: add user ops is_superuser"}},
		"deleting the caller": {server: ops, file: nobody, caller: "ops", prune: true, reason: "lock out",
			want: []string{"impossible: remove user ops is_superuser"}},
		"deactivating the caller": {server: nobody, file: `"users": [{"username": "admin", "is_active": false}]`, reason: "lock out",
			want: []string{"impossible: update user admin is_active"}},
		"closing the list of groups": {server: nobody, file: policy("groups", `"statements": []`), reason: "lock out",
			want: []string{"impossible: update access_policy groups statements"}},
		"turning scoping off": {server: nobody, file: policy("tasks", `"queryset_scoping": null`), reason: "queryset_scoping",
			want: []string{"impossible: update access_policy tasks queryset_scoping"}},
		"a missing domain": {server: `"domains": ["default"]`, file: `"domains": ["east"], "assignments": [{"user": "admin", "role": "rpm.viewer", "domain": "east"}]`,
			reason: "no domain", want: []string{"impossible: add assignment adminrpm.viewereast", "unmanaged: add domain east"}},
		"a role that does not fit": {server: `"groups": [{"name": "g"}]`,
			file:   `"groups": [{"name": "g"}], "assignments": [{"user": "admin", "role": "rpm.viewer", "object": "groups:g"}]`,
			reason: "does not carry", want: []string{"impossible: add assignment adminrpm.viewergroups:g"}},
		"a policy is mended before it is needed": {server: policy("groups", `"creation_hooks": [{"function": "no_such"}]`),
			file: `"groups": [{"name": "g"}], ` + policy("groups", `"creation_hooks": []`),
			want: []string{"update access_policy groups creation_hooks", "add group g"}},
	} {
		options := asAdmin(c.prune)
		if c.caller != "" {
			options.Caller = c.caller
		}
		push, _ := pushed(t, stateOf(c.server), stateOf(c.file), options)
		var got []string
		add := func(prefix string, changes ...plan.Change) {
			for _, line := range described(changes) {
				got = append(got, prefix+line)
			}
		}
		for _, step := range push.Steps {
			add("", step.Change)
		}
		add("kept: ", push.Kept...)
		for _, obstacle := range push.Impossible {
			if add("impossible: ", obstacle.Change); !strings.Contains(obstacle.Reason, c.reason) {
				t.Errorf("%s: the reason is %q", name, obstacle.Reason)
			}
		}
		add("unmanaged: ", push.Unmanaged...)
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestAnUnknownCallerMayBeAnySuperuser(t *testing.T) {
	push, _ := pushed(t, stateOf(`"users": [{"username": "ops", "is_superuser": true}, {"username": "bob"}]`), stateOf(`"users": []`), plan.PushOptions{Prune: true})
	if len(push.Steps) != 1 || push.Steps[0].Name != "bob" || len(push.Impossible) != 1 || push.Impossible[0].Name != "ops" {
		t.Errorf("steps %v, impossible %v", push.Steps, push.Impossible)
	}
}

func TestAPushTellsOthersChangesFromTheFilesOwn(t *testing.T) {
	site := func(users, description, policy string, roles ...string) *rbac.State {
		state := stateOf(fmt.Sprintf(`"users": [{"username": "bob"}%s], "roles": [{"name": "r", "description": %q}], "access_policies": [%s]`, users, description, policy))
		for _, role := range roles {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: role})
		}
		return state
	}
	const closed = `{"viewset_name": "uploads", "statements": []}`
	pulled := plan.Pulled(site(`, {"username": "old"}`, "as pulled", "", "rpm.viewer", "core.task_viewer"))
	file := site(`, {"username": "mine"}`, "as pulled", "", "rpm.viewer", "core.group_creator")
	file.Pulled = pulled.Pulled

	push, states := pushed(t, pulled, file, asAdmin(true))
	for i, state := range states {
		if again, _ := pushed(t, state, file, asAdmin(true)); len(push.Steps) != 4 || len(again.Undone) > 0 {
			t.Errorf("after write %d of %d, the file's own edits count as others': %v", i, len(push.Steps), described(again.Undone))
		}
	}
	server := site(`, {"username": "old"}, {"username": "theirs"}`, "theirs", closed, "core.task_viewer", "rpm.admin")
	push, _ = pushed(t, server, file, asAdmin(true))
	want := []string{
		"update role r description", "remove user theirs", "remove assignment bobrpm.admin", "add assignment bobrpm.viewer",
		"remove access_policy uploads statements",
	}
	if diff := cmp.Diff(want, described(push.Undone)); diff != "" {
		t.Error(diff)
	}
	file.Pulled = "?"
	if _, err := plan.NewPush(t.Context(), server, file, asAdmin(true)); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a damaged record gives %v", err)
	}
}

func TestAStepThatIsRefusedOnceMadeIsNoPartOfThePlan(t *testing.T) {
	server, file := rpmSite("bob"), rpmSite("bob eve")
	file.Policies = []rbac.Policy{{ViewsetName: rbac.TypeGroups, Statements: []byte("[]")}}
	push := must(plan.NewPush(t.Context(), server, file, asAdmin(false)))
	changes := push.Diff.Changes
	if len(push.Impossible) != 1 || len(changes) != 1 || changes[0].Name != "eve" {
		t.Errorf("the plan is %v, and leaves out %v", described(changes), obstacles(push.Impossible))
	}
}
