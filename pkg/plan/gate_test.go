package plan_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// isPlain reports whether a question is one that a diff lists whenever it shifts.
func isPlain(q rbac.Question) bool {
	switch p := q.Params; {
	case q.Shows != "" || q.Domain != "" && (q.Object != "" || p != rbac.Params{}):
		return false
	case p.DestRepository != "":
		return p == rbac.Params{SourceRepository: p.DestRepository, DestRepository: p.DestRepository}
	default:
		return p == rbac.Params{}
	}
}

// kind is what a listed question must have in common with one that it stands for.
func kind(q rbac.Question) rbac.Question {
	if q.Shows != "" || q.Action == "list" || q.Action == "retrieve" {
		return rbac.Question{User: q.User, Action: "see"}
	}
	return rbac.Question{User: q.User, Action: q.Action, Type: q.Type}
}

func listedKinds(diff *plan.Diff, shifts ...plan.Shift) map[rbac.Question]bool {
	kinds := map[rbac.Question]bool{}
	for _, shift := range shifts {
		for q := range diff.Questions(shift) {
			kinds[kind(q)] = true
		}
	}
	return kinds
}

func objectsComeOrGo(diff *plan.Diff) bool {
	return slices.ContainsFunc(diff.Changes, func(c plan.Change) bool { return c.Kind == plan.KindObject && c.Op != plan.Update })
}

// checkEffect holds a diff to the oracle on the objects that exist.
func checkEffect(t *testing.T, from, to *rbac.State) (*plan.Diff, *oracle) {
	t.Helper()
	want, diff := askEverything(from, to), must(plan.Compare(t.Context(), from, to))
	missing := maps.Clone(want.shifts)
	for _, shift := range shifts() {
		listed := slices.Collect(diff.Questions(shift))
		checkCohorts(t, diff, shift, listed)
		for _, q := range listed {
			if delete(missing, q); q.Future {
				continue
			}
			var verdicts [2]rbac.Verdict
			for side, site := range want.sites {
				verdicts[side] = verdictOfListed(site, q)
			}
			untold := shift >= plan.MaybeGained && verdicts[0] == verdicts[1] && (verdicts[0] == rbac.Unknown || want.sites[1].Catalog().Endpoint(q.Type).Action(q.Action) == nil)
			if shiftBetween[verdicts] != shift && !untold {
				t.Fatalf("%+v is listed as shift %d, and has the verdicts %v\nchanges: %+v", q, shift, verdicts, diff.Changes)
			}
		}
		kinds := listedKinds(diff, shift)
		for q, other := range missing {
			if other == shift && (isPlain(q) || !kinds[kind(q)] && !objectsComeOrGo(diff)) {
				t.Fatalf("%+v has shift %d, and is not listed\nchanges: %+v", q, shift, diff.Changes)
			}
		}
	}
	return diff, want
}

func checkCohorts(t *testing.T, diff *plan.Diff, shift plan.Shift, listed []rbac.Question) {
	t.Helper()
	inCohorts, inBlocks := map[rbac.Question]int{}, 0
	for _, cohort := range diff.Cohorts(shift) {
		for _, q := range cohort.Questions() {
			for _, q.User = range cohort.Callers {
				inCohorts[q]++
			}
		}
		for _, block := range cohort.Blocks() {
			inBlocks += len(cohort.Callers) * max(len(block.Objects), 1) * len(block.Questions)
		}
	}
	if diff.Count(shift) != len(listed) || inBlocks != len(listed) {
		t.Fatalf("shift %d: %d listed, %d counted, %d in blocks", shift, len(listed), diff.Count(shift), inBlocks)
	}
	for _, q := range listed {
		if inCohorts[q] != 1 {
			t.Fatalf("%+v is %d times in the cohorts of shift %d", q, inCohorts[q], shift)
		}
	}
}

// randomChange returns a random world, and the same after one change of the kind that the seed picks, and at times more.
func randomChange(seed uint64) (from, to *rbac.State, dice *rand.Rand) {
	dice = rand.New(rand.NewPCG(seed, 1))
	about := anyOf(dice, append(linkedTopics(), topic{plugin: "python"}, topic{plugin: "file"}, topic{plugin: "ansible"}, topic{plugin: "maven"}))
	options := worlds.Options{Domains: dice.IntN(4) == 0, Policies: worlds.Policies(dice.IntN(4)), Endpoints: about.endpoints}
	options.Domains = options.Domains && (about.plugin != "container" || seed >= usualSeeds) // Those take the oracle longest.
	world := worldWith(about.plugin, seed, options)
	options.Endpoints, options.Policies = world.Endpoints, max(options.Policies, worlds.Edited)
	from, other := crowded(dice, world.State), worldWith(about.plugin, seed+1000, options).State
	if dice.IntN(4) > 0 && options.Policies == worlds.Faulty { // With a plugin that we do not know, some conditions cannot be told.
		from.Plugins["other"] = "1"
	}
	to = copyOf(from)
	all := edits(dice, to, other)
	all[int(seed)%len(all)]()
	for range dice.IntN(3) / 2 * dice.IntN(4) {
		(*anyOf(dice, edits(dice, to, other)))()
	}
	if seed%49 == 48 {
		to = other
	}
	if to = copyOf(to); dice.IntN(3) == 0 {
		return to, from, dice
	}
	return from, to, dice
}

// verdictOfListed asks a question as a diff lists it: its caller may be one still to come, and its action may name a method.
func verdictOfListed(site *evaluator.Site, q rbac.Question) rbac.Verdict {
	subject, err := site.Subject(q.User)
	if name := string(q.User); strings.HasPrefix(name, "group:") || strings.HasPrefix(name, "(new") {
		subject, err = site.Imagine(userDescribed(site, name)), nil
	}
	if err != nil {
		return rbac.Deny
	}
	var variant evaluator.Variant
	if action, how, found := strings.Cut(strings.TrimSuffix(q.Action, ")"), " ("); found && strings.HasPrefix(how, "/") {
		q.Action, variant.Path = action, how
	} else if found {
		q.Action, variant.Method = action, how
	}
	for _, u := range evaluator.ClientURLs(site.Catalog()) {
		if u.Deed == q.Action {
			return must(site.AnswerURL(u, subject)).Verdict
		}
	}
	request, err := site.RequestVariant(q, variant)
	switch {
	case errors.As(err, new(*rbac.CannotTellError)):
		return rbac.Unknown
	case err != nil:
		return rbac.Deny
	default:
		return request.Decide(subject).Verdict
	}
}

func userDescribed(site *evaluator.Site, name string) rbac.User {
	user := rbac.User{Username: rbac.NewName}
	description := strings.NewReplacer("group:", "in ", "(new user ", "", ")", "").Replace(name)
	for words := range strings.SplitSeq(description, " and ") {
		user.IsStaff = user.IsStaff || words == "on the staff"
		user.IsSuperuser = user.IsSuperuser || words == "made a superuser"
		_, _ = fmt.Sscanf(words, "with the id %d", &user.ID)
		_, _ = fmt.Sscanf(words, "named %s", &user.Username)
		if words == "in every group" {
			user.Groups = site.GroupNames()
		} else if group, ok := strings.CutPrefix(words, "in "); ok {
			user.Groups = append(user.Groups, group)
		}
	}
	return user
}

func gainsToday(diff *plan.Diff) bool {
	return slices.ContainsFunc(slices.Collect(diff.Questions(plan.Gained)), func(q rbac.Question) bool { return !q.Future })
}

func stops(diff *plan.Diff) bool { return diff.Count(plan.Gained)+diff.Count(plan.MaybeGained) > 0 }

func TestTheGateMissesNoGainAndSeldomStopsAChangeThatHasNone(t *testing.T) {
	var harmless, stopped, laterOnly atomic.Int32
	var shifted [plan.MaybeLost + 1]atomic.Int32
	t.Run("seed", func(t *testing.T) {
		for seed := range *seeds {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				from, to, dice := randomChange(seed)
				diff, now := checkEffect(t, from, to)
				for _, shift := range shifts() {
					shifted[shift].Add(int32(min(diff.Count(shift), 1)))
				}
				switch {
				case len(now.gains()) > 0:
					if gainsLater(t, diff, now, dice, 1); !stops(diff) {
						t.Errorf("the gate passes %+v\nchanges: %+v", now.gains()[0], diff.Changes)
					}
				case gainsToday(diff): // It is of a caller or a form that this oracle does not ask, and checkEffect has confirmed it.
				case gainsLater(t, diff, now, dice, len(now.callers)), stops(diff) && gainsOnSomeTry(t, diff, now, dice):
					laterOnly.Add(1)
				case len(diff.Changes) > 0:
					if harmless.Add(1); stops(diff) {
						stopped.Add(1)
						t.Logf("stopped for nothing: %+v\n%+v", diff.Changes, slices.Collect(maps.Keys(listedKinds(diff, plan.Gained, plan.MaybeGained))))
					}
				}
			})
		}
	})
	t.Logf("of %d changes, %d gain only on new objects; %d have no gain, and the gate stops %d of those", *seeds, laterOnly.Load(), harmless.Load(), stopped.Load())
	if *seeds < usualSeeds {
		return // Too few for a share.
	}
	if stopped.Load()*20 >= harmless.Load() {
		t.Errorf("the gate stops %d of the %d changes that have no gain", stopped.Load(), harmless.Load())
	}
	if laterOnly.Load() == 0 || slices.ContainsFunc(shifts(), func(shift plan.Shift) bool { return shifted[shift].Load() == 0 }) {
		t.Error("some kind of shift never came up")
	}
}

// gainsLater lets that many users in turn create an object of each type, and checks that the diff told of every gain on them.
func gainsLater(t *testing.T, diff *plan.Diff, now *oracle, dice *rand.Rand, creators int) bool {
	t.Helper()
	users, kinds := slices.Sorted(maps.Keys(now.allowed)), listedKinds(diff, plan.Gained, plan.MaybeGained)
	users = without(users, func(user rbac.Caller) bool { return user == rbac.Anonymous })
	dice.Shuffle(len(users), func(i, j int) { users[i], users[j] = users[j], users[i] })
	for _, user := range users[:min(creators, len(users))] {
		gains := askEverything(now.afterCreating(dice, user)).gains()
		for _, q := range gains {
			if !stops(diff) || !kinds[kind(q)] && !objectsComeOrGo(diff) {
				t.Fatalf("after %s creates objects, %+v is gained, and the diff does not say so\nchanges: %+v", user, q, diff.Changes)
			}
		}
		if len(gains) > 0 {
			return true
		}
	}
	return false
}

// gainsOnSomeTry searches harder, since new objects get random links and a gain may need one particular link.
func gainsOnSomeTry(t *testing.T, diff *plan.Diff, now *oracle, dice *rand.Rand) bool {
	t.Helper()
	for range 5 {
		if gainsLater(t, diff, now, dice, len(now.callers)) {
			return true
		}
	}
	return false
}

func TestTheGateMissesNoGainOnTheTasksThatAFileLeavesOut(t *testing.T) {
	onTask := func(a rbac.Assignment) bool { return strings.Contains(a.Object, "task") }
	gains := 0
	for seed := range *seeds / 2 {
		dice := rand.New(rand.NewPCG(seed, 2))
		options := worlds.Options{Policies: worlds.Policies(dice.IntN(3)), Endpoints: []string{"tasks"}}
		from, other := copyOf(worldWith("core", seed, options).State), worldWith("core", seed+1000, options).State
		from.Assignments = without(from.Assignments, func(a rbac.Assignment) bool { return onTask(a) && a.Group != "" })
		to := copyOf(from)
		all := edits(dice, to, other)
		all[int(seed)%len(all)]()
		// A file cannot change what it leaves out.
		to.Objects = from.Objects
		to.Assignments = slices.Concat(without(to.Assignments, onTask), without(slices.Clone(from.Assignments), func(a rbac.Assignment) bool { return !onTask(a) }))
		found := askEverything(from, to).gains()
		from, to = from.WithoutTasks(), to.WithoutTasks()
		from.Omitted, to.Omitted = []string{"task-groups", "tasks"}, []string{"task-groups", "tasks"}
		kinds := listedKinds(must(plan.Compare(t.Context(), from, to)), plan.Gained, plan.MaybeGained)
		for _, q := range found {
			if gains++; !kinds[kind(q)] {
				t.Fatalf("seed %d: %+v is gained, and the diff does not say so", seed, q)
			}
		}
	}
	if gains == 0 && *seeds >= usualSeeds {
		t.Error("no change gave anything")
	}
}
