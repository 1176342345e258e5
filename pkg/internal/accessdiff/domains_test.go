package accessdiff

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const (
	repository   = "repositories/rpm/rpm"
	remote       = "remotes/rpm/rpm"
	distribution = "distributions/rpm/rpm"
)

func compiled(t *testing.T, state *rbac.State) *evaluator.Site {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func compared(t *testing.T, from, to *rbac.State) *Result {
	t.Helper()
	result, err := Compare(t.Context(), compiled(t, from), compiled(t, to), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func smallSite() *rbac.State {
	return &rbac.State{
		Plugins: map[string]string{"core": "3.123.1", "rpm": "3.39.4"},
		Domains: []string{rbac.DefaultDomain},
		Groups:  []rbac.Group{{Name: "red"}},
		Roles:   []rbac.Role{{Name: "syncer", Permissions: []string{"rpm.sync_rpmrepository", "rpm.view_rpmrepository"}}},
	}
}

// tenants has one repository and one admin in each domain. Every user is in the group red.
func tenants(domains int) *rbac.State {
	state := smallSite()
	for i := range domains {
		name := fmt.Sprint("tenant", i)
		state.Domains = append(state.Domains, name)
		state.Users = append(state.Users, rbac.User{Username: name, Groups: []string{"red"}})
		state.Objects = append(state.Objects, rbac.Object{Type: repository, Domain: name, Name: "el9"})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: name, Role: "rpm.admin", Domain: name})
	}
	return state
}

// This is the change that the package's comment walks through.
func TestTheSearchesDoNotGrowWithTheDomainsOrTheirAdmins(t *testing.T) {
	for _, domains := range []int{3, 60} {
		from, to := tenants(domains), tenants(domains)
		to.Assignments = append(to.Assignments, rbac.Assignment{Group: "red", Role: "syncer"})
		result := compared(t, from, to)
		searches := map[*findingList]bool{}
		for _, p := range result.callers {
			for _, part := range p.parts {
				searches[part.list] = true
			}
		}
		syncs := 0
		for q := range result.Questions(Gained) {
			if q.Action == "sync" && !q.Future {
				syncs++
			}
		}
		// One search is of the default domain, one of the domains in which a user holds nothing, and one of a new domain.
		if len(searches) != 3 || syncs != domains*(domains-1) {
			t.Errorf("%d domains: %d searches have findings, and list %d syncs", domains, len(searches), syncs)
		}
	}
}

// randomTenants has domains of a few kinds, so that most are like some other, and differ from a third in one way.
func randomTenants(dice *rand.Rand) *rbac.State {
	state := smallSite()
	for _, name := range []string{"ann", "bob", "cy", "di"} {
		state.Users = append(state.Users, rbac.User{Username: name, Groups: []string{"red"}[:dice.IntN(2)]})
	}
	for _, domain := range []string{"", "a", "b", "c", "d", "e"} {
		if domain != "" {
			state.Domains = append(state.Domains, domain)
		}
		guard := rbac.Object{Type: rbac.TypeRBACGuards, Domain: domain, Name: "guard"}
		all := []rbac.Object{
			{Type: repository, Domain: domain, Name: "el9"}, {Type: remote, Domain: domain, Name: "up"}, guard,
			{Type: distribution, Domain: domain, Name: "el9", ContentGuard: guard.Ref().String()}, {Type: repository, Domain: domain, Name: "el10"},
		}
		state.Objects = append(state.Objects, all[:[]int{1, 2, 2, 4, 4, 5}[dice.IntN(6)]]...)
	}
	for range 8 {
		state.Assignments = append(state.Assignments, randomAssignment(dice, state))
	}
	return state
}

func randomAssignment(dice *rand.Rand, state *rbac.State) rbac.Assignment {
	roles := []string{"rpm.admin", "rpm.viewer", "syncer", "rpm.rpmremote_viewer", "core.rbaccontentguard_downloader", "core.domain_owner"}
	a := rbac.Assignment{User: state.Users[dice.IntN(len(state.Users))].Username, Role: roles[dice.IntN(len(roles))]}
	if dice.IntN(4) == 0 {
		a.User, a.Group = "", "red"
	}
	switch domain := state.Domains[dice.IntN(len(state.Domains))]; dice.IntN(8) {
	case 0:
	case 1:
		a.Object = "domains:" + domain
	case 2, 3, 4:
		a.Domain = domain
	default:
		a.Object = state.Objects[dice.IntN(len(state.Objects))].Ref().String()
	}
	return a
}

// plainQuestions has every action on every object and in every domain, and each sync with its own domain's remote.
func plainQuestions(site *evaluator.Site) (all []rbac.Question) {
	for _, typ := range []string{repository, remote, distribution, rbac.TypeRBACGuards, rbac.TypeDomains} {
		for _, action := range site.Actions(typ) {
			for _, domain := range site.State().Domains {
				all = append(all, rbac.Question{Action: action.Name, Type: typ, Domain: rbac.NewRef(domain, "", "").Domain})
			}
			for _, o := range site.Objects(typ) {
				q := rbac.Question{Action: action.Name, Type: typ, Object: o.Ref().String()}
				all = append(all, q)
				if q.Action == "sync" {
					q.Params.Remote = rbac.NewRef(o.Domain, remote, "up").String()
					all = append(all, q)
				}
			}
		}
	}
	return all
}

func TestWhatIsListedForAlikeDomainsIsWhatAskingInEachGives(t *testing.T) {
	shifted := 0
	for seed := range uint64(40) {
		dice := rand.New(rand.NewPCG(seed, 19))
		from := randomTenants(dice)
		to := new(*from)
		to.Assignments = append(slices.Clone(from.Assignments[seed%3:]), randomAssignment(dice, from), randomAssignment(dice, from))
		if seed%5 == 0 {
			to.Policies = []rbac.Policy{{ViewsetName: remote, QuerysetScoping: json.RawMessage("null")}}
		}
		sites := [2]*evaluator.Site{compiled(t, from), compiled(t, to)}
		result := compared(t, from, to)
		for shift, turns := range map[Shift][2]bool{Gained: {false, true}, Lost: {true, false}} {
			listed := checkedQuestions(t, result, shift)
			allowed := func(q rbac.Question) (on [2]bool) {
				for side, site := range sites {
					decision, _ := site.Decide(q)
					on[side] = decision.Allowed()
				}
				return on
			}
			for q := range listed {
				if !q.Future && allowed(q) != turns {
					t.Fatalf("seed %d: %+v is listed as shift %d, and is allowed %v", seed, q, shift, allowed(q))
				}
			}
			for _, q := range plainQuestions(sites[after]) {
				for _, user := range from.Users {
					q.User = rbac.Caller(user.Username)
					bare := q
					bare.Params = rbac.Params{}
					if allowed(q) == turns && !listed[q] && !listed[bare] {
						t.Fatalf("seed %d: %+v has shift %d, and is not listed", seed, q, shift)
					}
				}
			}
			shifted += len(listed)
		}
	}
	if shifted == 0 {
		t.Error("nothing shifted")
	}
}

// checkedQuestions returns the listed questions, having checked that the count, the cohorts and the blocks agree with them.
func checkedQuestions(t *testing.T, result *Result, shift Shift) map[rbac.Question]bool {
	t.Helper()
	listed := map[rbac.Question]bool{}
	byCaller := map[rbac.Caller]map[rbac.Question]bool{}
	for q := range result.Questions(shift) {
		listed[q] = true
		caller := q.User
		if byCaller[caller] == nil {
			byCaller[caller] = map[rbac.Question]bool{}
		}
		q.User = ""
		byCaller[caller][q] = true
	}
	inBlocks := 0
	cohorts := result.Cohorts(shift)
	for i, cohort := range cohorts {
		for _, block := range cohort.Blocks() {
			inBlocks += len(cohort.Callers) * max(len(block.Objects), 1) * len(block.Questions)
		}
		own := byCaller[cohort.Callers[0]]
		for _, caller := range cohort.Callers {
			if !maps.Equal(byCaller[caller], own) {
				t.Fatalf("%v are one cohort, and have different questions", cohort.Callers)
			}
		}
		for _, other := range cohorts[:i] {
			if maps.Equal(byCaller[other.Callers[0]], own) && other.Callers[0] != rbac.Anonymous {
				t.Fatalf("%v and %v are two cohorts, and have the same questions", other.Callers, cohort.Callers)
			}
		}
	}
	if result.Count(shift) != len(listed) || inBlocks != len(listed) {
		t.Fatalf("shift %d: %d listed, %d counted, %d in blocks", shift, len(listed), result.Count(shift), inBlocks)
	}
	return listed
}
