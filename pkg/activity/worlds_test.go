package activity_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

const usualSeeds = 30

var (
	seeds = flag.Int("seeds", usualSeeds, "how many random sites the answers are held to the true requests on")
	// The diff that a replay starts from takes many seconds on a few sites, such as that of seed 5.
	firstSeed = flag.Int("first-seed", 6, "the seed of the first of those sites")
)

// TestRandomTraffic holds each answer that is drawn from logs to the requests that were really made.
func TestRandomTraffic(t *testing.T) {
	met := map[string]int{}
	for seed := range uint64(*seeds) {
		seed += uint64(*firstSeed)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			met["sites"]++
			r := newTraffic(t, seed)
			c := &trafficCheck{T: t, traffic: r, today: siteOf(t, r.now), met: met}
			record := c.gather(r.logs...)
			grants := c.grants(record)
			c.removingTheUnusedRefusesNothing(grants)
			// The others are slower, and take turns. Five has no factor in common with the kinds of site.
			switch seed % 5 {
			case 0:
				c.replayNamesWhatBreaks(record, grants)
			case 1, 2:
				c.suggestedRolesSuffice(record)
			case 3:
				c.historyAnswersAsTheLogsDo(record, grants)
			default:
				c.historyIsSafe()
			}
		})
	}
	t.Log(met)
	for _, what := range []string{"unused", "idle", "broken", "surely broken", "suggested"} {
		if met[what] == 0 && met["sites"] >= usualSeeds {
			t.Errorf("nothing was %s on any site", what)
		}
	}
}

type trafficCheck struct {
	*testing.T
	*traffic
	today *evaluator.Site
	// met counts the cases that the checks came across.
	met map[string]int
}

func (c *trafficCheck) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *trafficCheck) gather(logs ...string) *activity.Record {
	record, err := activity.Gather(c.Context(), c.today, activity.Sources{Logs: logs, Period: 365 * activity.Day})
	c.must(err)
	return record
}

func (c *trafficCheck) grants(record *activity.Record) []activity.Grant {
	grants, err := record.Grants(c.Context(), 0)
	c.must(err)
	return grants
}

// without returns a state that lacks some assignments, and the memberships that are given as ones with no role.
func without(state *rbac.State, gone []rbac.Assignment) *rbac.State {
	less := *state
	less.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return slices.Contains(gone, a) })
	less.Users = slices.Clone(state.Users)
	for i, user := range less.Users {
		less.Users[i].Groups = slices.DeleteFunc(slices.Clone(user.Groups), func(group string) bool {
			return slices.Contains(gone, rbac.Assignment{User: user.Username, Group: group})
		})
	}
	return &less
}

// verdictOn is [rbac.Unknown] for a question that names an object which the site lacks.
func verdictOn(site *evaluator.Site, q rbac.Question) rbac.Verdict {
	decision, err := site.Decide(q)
	if err != nil {
		return rbac.Unknown
	}
	return decision.Verdict
}

// removingTheUnusedRefusesNothing asks about an object that is gone on the site as it was, since a job may make it again.
func (c *trafficCheck) removingTheUnusedRefusesNothing(grants []activity.Grant) {
	var unused []rbac.Assignment
	for _, g := range grants {
		if g.Status == activity.Unused {
			unused = append(unused, g.Holding())
		} else if g.Assignment != nil && c.isIdle(g.Assignment) {
			c.Errorf("nothing can have needed %+v, which is %s: %s", *g.Assignment, g.Status, g.Why)
		}
	}
	c.met["unused"] += len(unused)
	c.met["idle"] += len(slices.DeleteFunc(slices.Clone(unused), func(a rbac.Assignment) bool { return !c.isIdle(&a) }))
	trimmed, lenient := siteOf(c.T, without(c.then, unused)), siteOf(c.T, without(c.withLostRolesOwn(), unused))
	trimmedToday := siteOf(c.T, without(c.now, unused))
	for _, q := range c.successes {
		site, o := lenient, c.site.Lookup(q.Object)
		switch today := verdictOn(c.today, q); {
		case today == rbac.Deny: // Its access came through an object that is gone, and no grant brings that back.
			continue
		case today == rbac.Allow:
			site = trimmedToday
		case o != nil && c.site.Catalog().ObjectModel(o.Type).Named && !c.unnamed[q] && q.Params == (rbac.Params{}):
			site = trimmed
		}
		if verdictOn(site, q) != rbac.Allow {
			needed := slices.DeleteFunc(slices.Clone(unused), func(a rbac.Assignment) bool {
				return verdictOn(siteOf(c.T, without(c.then, []rbac.Assignment{a})), q) == rbac.Allow
			})
			c.Errorf("with the unused grants gone, %s is refused (object is there: %t); it needs %+v", shown(q), c.today.Lookup(q.Object) != nil, needed)
		}
	}
}

// withLostRolesOwn gives each member the roles that their group had on the objects that are gone. Where a log names neither
// the user nor the object, any membership could have carried such a role, and none does any longer.
func (c *trafficCheck) withLostRolesOwn() *rbac.State {
	state := *c.then
	state.Assignments = slices.Clone(state.Assignments)
	for _, a := range c.then.Assignments {
		for _, user := range state.Users {
			own := rbac.Assignment{User: user.Username, Role: a.Role, Object: a.Object}
			if slices.Contains(user.Groups, a.Group) && !slices.Contains(c.now.Assignments, a) && !slices.Contains(state.Assignments, own) {
				state.Assignments = append(state.Assignments, own)
			}
		}
	}
	return &state
}

func shown[T any](value T) string {
	text, _ := json.Marshal(value) // These have nothing that cannot be written.
	return string(text)
}

// isIdle reports whether an assignment's holders did nothing, where the logs name the user of every success and would have shown its use.
func (c *trafficCheck) isIdle(a *rbac.Assignment) bool {
	if a.Role == "" || slices.ContainsFunc(c.today.Role(a.Role).Permissions, func(name string) bool { return strings.Contains(name, "download") }) {
		return false
	}
	return len(c.unnamed) == 0 && !slices.ContainsFunc(c.successes, func(q rbac.Question) bool {
		return q.User == rbac.Anonymous || slices.ContainsFunc(c.then.Users, func(user rbac.User) bool {
			return user.Username == string(q.User) && (user.Username == a.User || slices.Contains(user.Groups, a.Group))
		})
	})
}

// randomChange takes two grants that are in use or may be, and one of any kind. Now and then it resets a policy or deactivates a user.
func (c *trafficCheck) randomChange(grants []activity.Grant) *rbac.State {
	gone := []rbac.Assignment{grants[c.IntN(len(grants))].Holding()}
	for _, i := range c.Perm(len(grants)) {
		if len(gone) < 3 && (grants[i].Status == activity.Used && len(gone) == 1 || strings.Contains(grants[i].Why, "may have needed")) {
			gone = append(gone, grants[i].Holding())
		}
	}
	changed := without(c.now, gone)
	if len(changed.Policies) > 0 && c.IntN(3) == 0 {
		at := c.IntN(len(changed.Policies))
		changed.Policies = slices.Delete(slices.Clone(changed.Policies), at, at+1)
	}
	if c.IntN(8) == 0 {
		changed.Users[c.IntN(len(changed.Users))].IsActive = new(false)
	}
	return changed
}

// stands reports whether a break can be the one for a true request. A pull or a push is listed by its image's path.
func (c *trafficCheck) stands(b activity.Break, q rbac.Question) bool {
	o := c.site.Lookup(q.Object)
	sameObject := b.Question.Object == q.Object || o != nil && b.Question.Params.BasePath == o.Path()
	return (b.User == q.User || b.User == "") && b.Question.Type == q.Type && b.Question.Action == q.Action && sameObject
}

func (c *trafficCheck) replayNamesWhatBreaks(record *activity.Record, grants []activity.Grant) {
	changed := c.randomChange(grants)
	diff, err := plan.Compare(c.Context(), c.now, changed)
	c.must(err)
	found, after := record.Replay(diff), siteOf(c.T, changed)
	for _, q := range c.successes {
		if verdictOn(c.today, q) != rbac.Allow || verdictOn(after, q) != rbac.Deny {
			continue
		}
		c.met["broken"]++
		if !slices.ContainsFunc(slices.Concat(found.Breaks, found.Maybe), func(b activity.Break) bool { return c.stands(b, q) }) {
			c.Errorf("the replay misses %s", shown(q))
		}
	}
	for _, b := range found.Breaks {
		c.met["surely broken"]++
		if !slices.ContainsFunc(c.successes, func(q rbac.Question) bool { return c.stands(b, q) && verdictOn(after, q) != rbac.Allow }) {
			c.Errorf("the replay says that %s breaks, which is still allowed", shown(b.Question))
		}
	}
}

// suggestedRolesSuffice gives a user the roles in place of all their own, but for those on objects that have no names.
func (c *trafficCheck) suggestedRolesSuffice(record *activity.Record) {
	for _, user := range []string{"bob", "carol", "dave", "erin"} {
		own := slices.DeleteFunc(slices.Clone(c.successes), func(q rbac.Question) bool {
			return string(q.User) != user || c.unnamed[q] || verdictOn(c.today, q) != rbac.Allow
		})
		if len(own) == 0 {
			continue
		}
		found, err := record.Suggest(c.Context(), user, "least", 0)
		if err != nil {
			c.Errorf("%s made %s, and yet: %v", user, shown(own[0]), err)
			continue
		}
		var gone []rbac.Assignment
		for _, g := range found.GiveUp {
			gone = append(gone, g.Holding())
		}
		state := without(c.now, gone)
		state.Roles = slices.Clone(state.Roles)
		for _, role := range found.Roles {
			if !slices.ContainsFunc(state.Roles, func(each rbac.Role) bool { return each.Name == role.Name }) {
				state.Roles = append(state.Roles, rbac.Role{Name: role.Name, Permissions: role.Permissions})
			}
			role.Assignment.User = user
			state.Assignments = append(state.Assignments, role.Assignment)
		}
		c.holdSuggestion(own, state, &found)
	}
}

// holdSuggestion asks with the grants that are to be kept, and then with its roles alone, unless it says that a log hid what
// a request named. The user stays in their groups, which a policy may name.
func (c *trafficCheck) holdSuggestion(own []rbac.Question, state *rbac.State, found *activity.Suggestion) {
	kept := slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return a.Group == "" })
	for _, g := range found.Keep {
		if g.Assignment != nil {
			kept = append(kept, *g.Assignment)
		}
	}
	withKept, alone := siteOf(c.T, state), siteOf(c.T, without(state, kept))
	for _, q := range own {
		c.met["suggested"]++
		switch {
		case verdictOn(withKept, q) != rbac.Allow:
			c.Errorf("once the suggestion is followed, %s is refused; its doubt is %q", shown(q), found.Undecided)
		case found.Undecided == "" && (len(found.Keep) == 0 || q.Params == rbac.Params{}) && verdictOn(alone, q) != rbac.Allow:
			c.Errorf("the suggested roles alone do not allow %s", shown(q))
		}
	}
}

// history saves some events of the logs as "activity list --format json" prints them.
func (c *trafficCheck) history(site *evaluator.Site, whole bool, logs ...string) []byte {
	var text bytes.Buffer
	var coverage *activity.Coverage
	sources := activity.Sources{Logs: logs, Period: 365 * activity.Day}
	_, err := activity.Read(c.Context(), site, sources, func(start *activity.Coverage) { coverage = start }, func(e *activity.Event) error {
		if whole {
			e.Covers = coverage.CoversAt(e.Time)
		} else if text.Len() > 0 && c.IntN(2) == 0 {
			return nil
		}
		e.First = text.Len() == 0
		return json.NewEncoder(&text).Encode(e)
	})
	c.must(err)
	return text.Bytes()
}

func (c *trafficCheck) saved(text []byte) string {
	return saveFile(c.T, filepath.Join(c.TempDir(), "history.jsonl"), text)
}

// isSameUse leaves out the reason. Of several, a grant has the first that was met.
func isSameUse(a, b activity.Grant) bool {
	a.Why = b.Why
	return reflect.DeepEqual(a, b)
}

func refusalsOf(record *activity.Record) (all []string) {
	for _, refusal := range record.Refusals() {
		all = append(all, shown(refusal))
	}
	slices.Sort(all)
	return all
}

func (c *trafficCheck) historyAnswersAsTheLogsDo(record *activity.Record, grants []activity.Grant) {
	if record.Coverage.From.IsZero() {
		return
	}
	whole := c.history(c.today, true, c.logs...)
	for name, logs := range map[string][]string{
		"alone":           {c.saved(whole)},
		"beside the logs": append(slices.Clone(c.logs), c.saved(whole)),
		"appended to itself, beside a part of it,": {c.saved(c.history(c.today, false, c.logs...)), c.saved(slices.Concat(whole, whole))},
	} {
		again := c.gather(logs...)
		if !slices.EqualFunc(c.grants(again), grants, isSameUse) {
			c.Errorf("a history %s gives other grants than the logs", name)
		}
		if !slices.Equal(refusalsOf(again), refusalsOf(record)) || !reflect.DeepEqual(again.Days(), record.Days()) {
			c.Errorf("a history %s gives other refusals or days than the logs", name)
		}
	}
}

// historyIsSafe reads one from before the deletions beside any one of its logs, and then one that was filtered.
func (c *trafficCheck) historyIsSafe() {
	early := c.history(c.site, true, c.logs...)
	if len(early) == 0 {
		return
	}
	c.removingTheUnusedRefusesNothing(c.grants(c.gather(c.logs[0], c.saved(early))))
	for _, g := range c.grants(c.gather(c.saved(c.history(c.today, false, c.logs...)))) {
		if g.Status == activity.Unused {
			c.Errorf("a filtered history makes %+v unused: %s", g.Holding(), g.Why)
			break
		}
	}
}
