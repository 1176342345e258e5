package people_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/people"
	"pulp-rbac/pkg/rbac"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// randomSite has a leaver, an heir and others, who hold roles on a few objects and on a task, directly and through groups.
func randomSite(dice *rand.Rand) *rbac.State {
	state := &rbac.State{Format: 1, Groups: []rbac.Group{{Name: "red"}, {Name: "blue"}}}
	holders := []rbac.Assignment{{Group: "red"}, {Group: "blue"}}
	for _, name := range []string{"leaver", "heir", "other"} {
		user := rbac.User{Username: name, IsActive: new(name == "heir" || dice.IntN(3) > 0)}
		for _, group := range state.Groups {
			if dice.IntN(3) == 0 {
				user.Groups = append(user.Groups, group.Name)
			}
		}
		state.Users = append(state.Users, user)
		holders = append(holders, rbac.Assignment{User: name})
	}
	for _, kind := range [][]string{
		{"repositories/file/file", "file.filerepository_owner", "file.filerepository_viewer"},
		{rbac.TypeRBACGuards, "core.rbaccontentguard_owner", "core.rbaccontentguard_downloader"},
		{rbac.TypeTasks, "core.task_owner"},
	} {
		for i := range 3 {
			object := rbac.Object{Type: kind[0], Name: rbac.DerivedID(fmt.Sprint(kind[0], i))}
			state.Objects = append(state.Objects, object)
			for _, a := range holders {
				for _, a.Role = range kind[1:] {
					a.Object = object.Ref().String()
					if dice.IntN(3) == 0 {
						state.Assignments = append(state.Assignments, a)
					}
				}
			}
		}
	}
	return state
}

// sharers asks the evaluator who may give out roles on an object.
func sharers(site *evaluator.Site, object rbac.Object) (users []string) {
	for _, user := range site.State().Users {
		q := rbac.Question{User: rbac.Caller(user.Username), Action: "add_role", Object: object.Ref().String()}
		if must(site.Decide(q)).Allowed() {
			users = append(users, user.Username)
		}
	}
	return users
}

func assignmentSet(state *rbac.State) map[rbac.Assignment]bool {
	set := map[rbac.Assignment]bool{}
	for _, a := range state.Assignments {
		set[a] = true
	}
	return set
}

func TestTheHeirGetsWhatOnlyTheLeaverCouldShare(t *testing.T) {
	handed := 0
	for seed := range uint64(100) {
		state := randomSite(rand.New(rand.NewPCG(seed, 0)))
		withNoHeir := must(people.Offboard(state, "leaver", ""))
		wanted := must(people.Offboard(state, "leaver", "heir")).Wanted
		state.Users[0].IsActive = nil
		before, after := must(evaluator.New(state)), must(evaluator.New(wanted))
		for _, object := range state.WithoutTasks().Objects {
			could := sharers(before, object)
			onlyTheirs := slices.Equal(could, []string{"leaver"})
			want := slices.DeleteFunc(could, func(user string) bool { return user == "leaver" })
			if onlyTheirs {
				want = []string{"heir"}
				handed++
			}
			if got := sharers(after, object); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
				t.Errorf("seed %d: %s may share %s, want %s", seed, got, object.Ref(), want)
			}
			if slices.Contains(withNoHeir.OnlyOwned, object.Ref().String()) != onlyTheirs {
				t.Errorf("seed %d: %s is only theirs: %t, but got %s", seed, object.Ref(), onlyTheirs, withNoHeir.OnlyOwned)
			}
		}
		kept := assignmentSet(wanted)
		for _, a := range state.Assignments {
			if kept[a] != (a.User != "leaver" || a.Role == "core.task_owner") {
				t.Errorf("seed %d: %+v is kept: %t", seed, a, kept[a])
			}
		}
	}
	if handed < 25 {
		t.Errorf("only %d objects were handed over", handed)
	}
}

func TestARunThatWasCutOffEndsRightAfterOneMore(t *testing.T) {
	for seed := range uint64(100) {
		dice := rand.New(rand.NewPCG(seed, 1))
		state := randomSite(dice)
		whole := must(people.Offboard(state, "leaver", "heir"))
		want := assignmentSet(whole.Wanted)
		bySomeChance := func(rbac.Assignment) bool { return dice.IntN(2) == 0 }

		duringHandOver, duringRemoval := *state, *state
		duringHandOver.Assignments = slices.Concat(state.Assignments, slices.DeleteFunc(slices.Clone(whole.HandedOver), bySomeChance))
		duringRemoval.Assignments = slices.DeleteFunc(slices.Concat(state.Assignments, whole.HandedOver),
			func(a rbac.Assignment) bool { return !want[a] && bySomeChance(a) })
		for when, cut := range map[string]*rbac.State{"in the hand-over": &duringHandOver, "in the removals": &duringRemoval, "never": whole.Wanted} {
			if got := assignmentSet(must(people.Offboard(cut, "leaver", "heir")).Wanted); !maps.Equal(got, want) {
				t.Errorf("seed %d, cut off %s (-want +got):\n%s", seed, when, cmp.Diff(want, got))
			}
		}
	}
}

func TestAGlobalRoleIsNoOtherOwnerAndIsNotHandedOverWhole(t *testing.T) {
	const owner = "rpm.rpmrepository_owner"
	state := &rbac.State{
		Format: 1, Users: []rbac.User{{Username: "ann"}, {Username: "bot"}, {Username: "heir"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "made"}, {Type: "repositories/rpm/rpm", Name: "stray"}},
		Assignments: []rbac.Assignment{{User: "ann", Role: owner, Object: "repositories/rpm/rpm:made"}, {User: "bot", Role: "rpm.admin"}},
	}
	for leaver, object := range map[string]string{"ann": "made", "bot": "stray"} {
		want := []rbac.Assignment{{User: "heir", Role: owner, Object: "repositories/rpm/rpm:" + object}}
		if diff := cmp.Diff(want, must(people.Offboard(state, leaver, "heir")).HandedOver); diff != "" {
			t.Errorf("%s (-want +got):\n%s", leaver, diff)
		}
	}
}

func TestWhatTheAPICannotTakeAwayIsSaidToRemain(t *testing.T) {
	state := &rbac.State{
		Format: 1, Users: []rbac.User{{Username: "ann", ID: 7, IsSuperuser: true}},
		Policies: []rbac.Policy{{ViewsetName: "groups", Statements: []byte(`[{"action": "list", "principal": "id:7", "effect": "allow"}]`)}},
		Authorization: rbac.Authorization{
			Other:             map[string]string{"AUTH_LDAP_MIRROR_GROUPS": "true", "REMOTE_USER_ENVIRON_NAME": "HTTP_USER"},
			DirectPermissions: []rbac.DirectPermission{{User: "ann", Permission: "core.view_group"}},
		},
	}
	want := []people.Remainder{
		{Kind: "sign_in", Name: "AUTH_LDAP_MIRROR_GROUPS"}, {Kind: "superuser"},
		{Kind: "direct_permission", Name: "core.view_group"}, {Kind: "statement", Name: "groups"},
	}
	if diff := cmp.Diff(want, must(people.Offboard(state, "ann", "")).Remains); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWithDomainsOffARoleInADomainIsNoOtherOwner(t *testing.T) {
	const owner, repository = "rpm.rpmrepository_owner", "repositories/rpm/rpm:made"
	state := &rbac.State{
		Format: 1, Users: []rbac.User{{Username: "ann"}, {Username: "ben"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "made"}},
		Assignments: []rbac.Assignment{{User: "ann", Role: owner, Object: repository}, {User: "ben", Role: owner, Domain: rbac.DefaultDomain}},
	}
	if got := must(people.Offboard(state, "ann", "")).OnlyOwned; !slices.Equal(got, []string{repository}) {
		t.Errorf("only ann owns %q", got)
	}
}
