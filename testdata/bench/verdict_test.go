package bench

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"
	"github.com/cedar-policy/cedar-go"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// engine answers the question at an index of those that it was built for.
type engine func(i int) (allowed bool)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ourEngine(state *rbac.State, questions []rbac.Question) engine {
	site := must(evaluator.New(state))
	return func(i int) bool { return must(site.Decide(questions[i])).Allowed() }
}

// cedarEngine keeps grants in entities, as Cedar advises, with one policy that mirrors Pulp's statement for sync.
func cedarEngine(state *rbac.State, questions []rbac.Question) engine {
	policies := must(cedar.NewPolicySetFromBytes("sync.cedar", []byte(`permit (principal, action == Action::"sync", resource)
		when { principal in resource.syncers && principal in resource.viewers };`)))
	uid := func(typ, name string) cedar.EntityUID {
		return cedar.NewEntityUID(cedar.EntityType(typ), cedar.String(name))
	}
	entities := cedar.EntityMap{}
	add := func(e cedar.Entity) { entities[e.UID] = e }
	for _, user := range state.Users {
		add(cedar.Entity{UID: uid("User", user.Username), Parents: cedar.NewEntityUIDSet(uid("Group", user.Groups[0]))})
	}
	for _, a := range state.Assignments {
		add(cedar.Entity{UID: uid("Group", a.Group), Parents: cedar.NewEntityUIDSet(uid("Syncers", a.Object), uid("Viewers", a.Object))})
		add(cedar.Entity{UID: uid("Repository", a.Object), Attributes: cedar.NewRecord(cedar.RecordMap{
			"syncers": uid("Syncers", a.Object), "viewers": uid("Viewers", a.Object),
		})})
	}
	requests := make([]cedar.Request, len(questions))
	for i, q := range questions {
		requests[i] = cedar.Request{Principal: uid("User", string(q.User)), Action: uid("Action", q.Action), Resource: uid("Repository", q.Object)}
	}
	return func(i int) bool {
		decision, _ := cedar.Authorize(policies, entities, requests[i])
		return decision == cedar.Allow
	}
}

func casbinEngine(state *rbac.State, questions []rbac.Question) engine {
	enforcer := must(casbin.NewEnforcer(must(model.NewModelFromString(`
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && r.act == p.act && g(r.sub, p.sub)`))))
	var grants, members [][]string
	for _, a := range state.Assignments {
		grants = append(grants, []string{a.Group, a.Object, "sync"})
	}
	for _, user := range state.Users {
		members = append(members, []string{user.Username, user.Groups[0]})
	}
	must(enforcer.AddPolicies(grants))
	must(enforcer.AddGroupingPolicies(members))
	return func(i int) bool {
		return must(enforcer.Enforce(string(questions[i].User), questions[i].Object, questions[i].Action))
	}
}

// perVerdict gives each engine's median over several passes through the first count questions, of
// which every other one must be allowed. The engines take turns, so that a slow moment falls on all alike.
func perVerdict(b *testing.B, count, passes int, engines ...engine) []time.Duration {
	b.Helper()
	runtime.GC()
	return mediansOf(passes, len(engines), func(which int) time.Duration {
		start := time.Now()
		for i := range count {
			if engines[which](i%questionCount) != (i%2 == 0) {
				b.Fatalf("question %d got the wrong answer", i)
			}
		}
		return time.Since(start) / time.Duration(count)
	})
}

const questionCount = 1000

func BenchmarkOfflineVerdict(b *testing.B) {
	var smallest time.Duration
	for _, users := range []int{1000, 10_000, 100_000} {
		state, questions := teams(users), syncQuestions(users, questionCount)
		us := ourEngine(state, questions)
		times := perVerdict(b, 10*questionCount, 101, us, cedarEngine(state, questions))
		ours := times[0]
		work := fmt.Sprintf("One verdict, %d users", users)
		figure(work, ours, "cedar-go", times[1])
		theirs := perVerdict(b, 100, 3, casbinEngine(state, questions))[0]
		row(work, rounded(ours), "casbin, "+rounded(theirs), fmt.Sprintf("%.0f× faster", float64(theirs)/float64(ours)), "faster", ours < theirs)
		if smallest == 0 {
			smallest = ours
		} else if users == 100_000 {
			shareOf(work, ours, "at 1000 users", smallest, 1.5)
			allocations := testing.AllocsPerRun(questionCount, func() { us(0); us(1) })
			row(work, fmt.Sprint(allocations, " allocations"), "", "", "none", allocations == 0)
		}
	}
}
