package cmd

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kballard/go-shellquote"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

var reviewedWorlds = flag.Uint64("reviews", quickWorlds, "how many random worlds the report is checked on; a later one can take minutes")

// quickWorlds is how many worlds are kept small.
const quickWorlds = 3

// inEachDomain is held in each domain, and later globally, which is a gain only in a domain to come.
var inEachDomain = rbac.Assignment{User: "roamer", Role: "rpm.ulnremote_owner"}

// reviewedWorld has a user with nothing, one who is long absent, one with a role in each domain, and a date on every assignment.
func reviewedWorld(t *testing.T, seed uint64) (*worlds.World, []rbac.Caller) {
	options := worlds.Options{Domains: seed%8 == 2 || seed%8 == 5, Policies: worlds.Policies(seed % 3)}
	if seed%5 == 4 {
		options.Access = []worlds.Access{worlds.Direct, worlds.NoRoles, worlds.CodePolicies, worlds.SettingsPolicies}[seed/5%4]
	}
	if seed > 0 && seed < quickWorlds {
		all, err := catalog.Of(&rbac.State{})
		if err == nil {
			options.Catalog, err = catalog.Of(&rbac.State{Plugins: map[string]string{"core": all.Installed()["core"], "rpm": all.Installed()["rpm"]}})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if seed%2 == 0 {
		options.Endpoints = []string{"groups", "groups/users", "repositories/rpm/rpm", "distributions/rpm/rpm"}
	}
	w := worlds.New(seed, options)
	// A report says that it leaves out single tasks.
	options.Endpoints = slices.DeleteFunc(w.Endpoints, func(name string) bool { return strings.HasPrefix(name, "task") })
	w = worlds.New(seed, options)
	w.State.Objects = append(w.State.Objects, rbac.Object{Type: "distributions/rpm/rpm", Name: "unguarded"})
	w.State.Users = append(w.State.Users, rbac.User{Username: nobody, ID: 99}, rbac.User{Username: "away", ID: 98, LastLogin: "2020-01-01", Groups: []string{"ops"}})
	if options.Domains {
		w.State.Users = append(w.State.Users, rbac.User{Username: inEachDomain.User, ID: 97})
	}
	for _, domain := range w.State.Domains {
		w.State.Assignments = append(w.State.Assignments, rbac.Assignment{User: inEachDomain.User, Role: inEachDomain.Role, Domain: domain})
	}
	w.State.AssignedAt = map[rbac.Assignment]string{}
	for i, a := range w.State.Assignments {
		w.State.AssignedAt[a] = fmt.Sprintf("2026-01-%02dT10:00:00.000000Z", 1+i%28)
	}
	callers := []rbac.Caller{rbac.Anonymous, rbac.Admin}
	for _, user := range w.State.Users {
		callers = append(callers, rbac.Caller(user.Username))
	}
	for _, group := range w.State.Groups {
		callers = append(callers, rbac.Caller("group:"+group.Name))
	}
	return w, callers
}

// reportCheck counts the claims of each kind that it has checked.
type reportCheck struct {
	*reviewedSite
	review.Review
	checked   map[string]int
	future    *futureCheck
	grantSets map[string][]grantTrials
}

func TestEveryClaimOfAReportIsWhatCanSays(t *testing.T) {
	t.Parallel()
	checked := map[string]int{}
	for seed := range *reviewedWorlds {
		t.Run(fmt.Sprint("seed/", seed), func(t *testing.T) {
			w, callers := reviewedWorld(t, seed)
			c := reportCheck{reviewedSite: newReviewedSite(t, w.State, callers), checked: checked, grantSets: map[string][]grantTrials{}}
			var saved string
			c.Review, saved = c.report()
			c.superusers()
			c.downloads()
			c.future = newFutureCheck(c.reviewedSite, nil, checked)
			c.access()
			c.future.confirm()
			c.escalations()
			c.grantsAlone()
			c.removals(callers, w.Questions(300))
			c.since(seed, saved, callers)
		})
	}
	t.Log(checked)
	for _, kind := range []string{"superuser", "public", "protected", "allowed", "listed", "grant", "new", "own_new", "some_new", "new in the body", "new domain", "reach", "escalation", "inactive", "absent", "redundant", "gained", "lost"} {
		if checked[kind] == 0 && !strings.Contains(flag.Lookup("test.run").Value.String(), "/") {
			t.Errorf("no claim of the kind %q was checked", kind)
		}
	}
}

func (c *reportCheck) superusers() {
	for _, name := range c.site.Usernames() {
		listed := slices.ContainsFunc(c.Superusers, func(a review.Account) bool { return a.User == name && a.Active })
		// Pulp lets nobody else make a user.
		if c.checked["superuser"]++; listed != (c.can(rbac.Caller(name), rbac.Question{Action: "create", Type: "users"}) == rbac.Allow) {
			c.t.Errorf("%s is listed as a superuser: %t", name, listed)
		}
	}
}

func (c *reportCheck) downloads() {
	for _, q := range c.questions {
		if !strings.HasPrefix(q.Type, "distributions/") || q.Action != "download" && q.Action != "pull" {
			continue
		}
		is := func(d review.Download) bool { return d.Object == q.Object && d.Action == q.Action }
		said, kind := rbac.Unknown, "untold"
		switch {
		case slices.ContainsFunc(c.Public, is):
			said, kind = rbac.Allow, "public"
		case slices.ContainsFunc(c.Protected, is):
			said, kind = rbac.Deny, "protected"
		case len(c.Undecided) == 0:
			c.t.Errorf("%s is in no list, and the report is not partial", q.Object)
		}
		if c.checked[kind]++; said != c.can(rbac.Anonymous, q) {
			c.t.Errorf("the report says %s of %s, and can says %s", said, q.Object, c.can(rbac.Anonymous, q))
		}
	}
}

func (c *reportCheck) access() {
	c.allowed(rbac.Anonymous, rbac.User{}, c.Anonymous)
	c.listed(rbac.Anonymous, c.Anonymous)
	c.allowed(nobody, rbac.User{Username: nobody}, c.SignedIn)
	teams := map[string][]review.Ability{}
	for _, team := range c.Teams {
		caller := rbac.Caller("group:" + team.Group)
		teams[team.Group] = team.Abilities
		c.allowed(caller, rbac.User{Username: fmt.Sprint("member-", len(teams)), Groups: []string{team.Group}}, team.Abilities)
		c.listed(caller, c.SignedIn, team.Abilities)
		c.reach(caller, team.Repositories)
	}
	for _, user := range c.state.Users {
		for _, team := range c.Teams {
			if slices.Contains(team.Members, user.Username) != (user.Active() && slices.Contains(user.Groups, team.Group)) {
				c.t.Errorf("%s has the members %v, and %s the groups %v", team.Group, team.Members, user.Username, user.Groups)
			}
		}
		at := slices.IndexFunc(c.Users, func(p review.UserRow) bool { return slices.Contains(p.Users, user.Username) })
		if (at >= 0) != (user.Active() && !user.IsSuperuser) {
			c.t.Errorf("%+v has the row %d", user, at)
		}
		if at < 0 {
			continue
		}
		lists := [][]review.Ability{c.SignedIn, c.Users[at].Abilities}
		for _, group := range c.Users[at].Groups {
			lists = append(lists, teams[group])
		}
		c.allowed(rbac.Caller(user.Username), user, c.Users[at].Abilities)
		c.listed(rbac.Caller(user.Username), lists...)
	}
}

// allowed checks that the caller may do all that is listed.
func (c *reportCheck) allowed(caller rbac.Caller, user rbac.User, abilities []review.Ability) {
	for _, a := range abilities {
		c.future.add(user, a)
		for _, on := range today(a) {
			for _, q := range c.questionsOf(a, on) {
				if c.checked["allowed"]++; c.can(caller, q) != rbac.Allow {
					c.t.Errorf("the report lets %q make %+v, and can says %s", caller, q, c.can(caller, q))
				}
				c.grants(user, q, on, a.Through)
			}
		}
	}
}

// today returns those of an ability's objects and types that can be asked about as the site is.
func today(a review.Ability) []string {
	if a.On != review.OnObjects && a.On != review.OnType || a.Domain == rbac.NewName {
		return nil
	}
	return slices.Concat(a.Objects, a.Types)
}

// grantTrials are the requests that some grants are said to allow a user.
type grantTrials struct {
	grants []rbac.Assignment
	trials []trial
}

// grants checks that the grants are the user's and have their days, and leaves the request for [reportCheck.grantsAlone].
func (c *reportCheck) grants(user rbac.User, q rbac.Question, object string, through []review.Grant) {
	if user.Username == "" {
		return
	}
	var own []rbac.Assignment
	for _, g := range through {
		a := rbac.Assignment{Group: g.Group, Role: g.Role, Object: g.Object, Domain: g.Domain}
		if g.Level == rbac.LevelObject && g.Object == "" {
			a.Object = object
		}
		if g.Group == "" {
			a.User = user.Username
		}
		day, _, _ := strings.Cut(c.state.AssignedAt[a], "T")
		if c.checked["grant"]++; day == "" || day < g.Since || day > max(g.Since, g.Latest) || g.Group != "" && !slices.Contains(user.Groups, g.Group) {
			c.t.Errorf("%s is said to have %+v, whose day is %q", user.Username, g, day)
			return
		}
		if a.User, a.Group = user.Username, ""; !slices.Contains(own, a) {
			own = append(own, a)
		}
	}
	sets := c.grantSets[user.Username]
	at := slices.IndexFunc(sets, func(set grantTrials) bool { return slices.Equal(set.grants, own) })
	if at < 0 {
		at, sets = len(sets), append(sets, grantTrials{grants: own})
	}
	q.User = rbac.Caller(user.Username)
	sets[at].trials, c.grantSets[user.Username] = append(sets[at].trials, trial{user: user, question: q}), sets
}

// grantsAlone checks that the grants named allow each request with no other. In each round, every user has one set of theirs.
func (c *reportCheck) grantsAlone() {
	for round := 0; ; round++ {
		var all grantTrials
		for _, sets := range c.grantSets {
			if round < len(sets) {
				all.grants, all.trials = append(all.grants, sets[round].grants...), append(all.trials, sets[round].trials...)
			}
		}
		if len(all.trials) == 0 {
			return
		}
		state := c.stateFor(all.trials...)
		state.Assignments, state.AssignedAt = all.grants, nil
		c.expect(rbac.Allow, state, all.trials)
	}
}

// listed checks that no change that the caller may make is left out.
func (c *reportCheck) listed(caller rbac.Caller, lists ...[]review.Ability) {
	said := claimsOf(lists...)
	for _, q := range c.questions {
		switch verdict := c.can(caller, q); {
		case verdict == rbac.Deny || !c.writes(q):
		case verdict == rbac.Unknown && len(c.Undecided) == 0:
			c.t.Errorf("can cannot tell whether %q may make %+v, and the report is not partial", caller, q)
		case verdict == rbac.Allow && !said.cover(c.reviewedSite, q):
			c.t.Errorf("%q may make %+v, and the report leaves it out", caller, q)
		default:
			c.checked["listed"]++
		}
	}
}

// reach checks what the picture is drawn from. It leaves out what any signed-in user may do.
func (c *reportCheck) reach(caller rbac.Caller, said review.Repositories) {
	for _, o := range c.site.Objects("repositories") {
		ref := o.Ref().String()
		may := func(action string) bool {
			q := rbac.Question{Action: action, Type: o.Type, Object: ref}
			return len(c.named[claim{action, ref, ""}]) > 0 && c.can(caller, q) == rbac.Allow && c.can(nobody, q) != rbac.Allow
		}
		view, change, share := slices.Contains(said.View, ref), slices.Contains(said.Change, ref), slices.Contains(said.Share, ref)
		if c.checked["reach"]++; share != may("add_role") || may("destroy") && !change && !share || view && !may("retrieve") || may("retrieve") && !view && !change && !share {
			c.t.Errorf("%s is said to view, change and share %s: %t, %t, %t", caller, ref, view, change, share)
		}
	}
}

// holds looks for a permission in the state itself.
func (c *reportCheck) holds(user rbac.User, permission, object string) bool {
	return !c.state.Authorization.NoRoleBackend && slices.ContainsFunc(c.state.Assignments, func(a rbac.Assignment) bool {
		return (a.User == user.Username || slices.Contains(user.Groups, a.Group)) && a.Domain == "" && (a.Object == "" || a.Object == object) &&
			slices.Contains(c.site.Role(a.Role).Permissions, permission)
	})
}

func (c *reportCheck) escalations() {
	for _, user := range c.state.Users {
		caller, ways := rbac.Caller(user.Username), map[rbac.Question]bool{}
		for _, e := range c.Escalations {
			for _, object := range e.Objects {
				if !slices.Contains(e.Users, user.Username) {
					continue
				}
				q := rbac.Question{Action: e.Action, Type: e.Type, Object: object}
				ways[q] = true
				c.grants(user, q, object, e.Through)
				group := strings.TrimPrefix(object, "groups:")
				if e.Gain.Role != "" && !slices.ContainsFunc(c.state.Assignments, func(a rbac.Assignment) bool { return a.Group == group && a.Role == e.Gain.Role }) {
					c.t.Errorf("%s is said to have the role %s", object, e.Gain.Role)
				}
				lacks := e.Assign != "" && !c.holds(user, e.Gain.Permission, object) && slices.Contains(c.site.Role(e.Assign).Permissions, e.Gain.Permission) ||
					e.Assign == "" && !slices.Contains(user.Groups, group)
				if c.checked["escalation"]++; c.can(caller, q) != rbac.Allow || !lacks {
					c.t.Errorf("%s is said to gain by %+v; can says %s", caller, e, c.can(caller, q))
				}
			}
		}
		if len(c.state.Policies)+len(c.state.Authorization.Policies) == 0 && !user.IsSuperuser {
			c.noOtherEscalation(user, ways)
		}
	}
}

// noOtherEscalation holds under Pulp's own policies, where an owner may delete an object and a role never takes away.
func (c *reportCheck) noOtherEscalation(user rbac.User, ways map[rbac.Question]bool) {
	caller := rbac.Caller(user.Username)
	for _, q := range c.questions {
		if ways[q] || c.can(caller, q) != rbac.Allow {
			continue
		}
		destroy := rbac.Question{Action: "destroy", Type: q.Type, Object: q.Object}
		if q.Action == "add_role" && c.can(rbac.Admin, destroy) == rbac.Allow && c.can(caller, destroy) == rbac.Deny && !c.state.Authorization.NoRoleBackend {
			c.t.Errorf("%s may take over %s, and the report leaves it out", caller, q.Object)
		}
		if q.Type == "groups/users" && q.Action == "create" && slices.ContainsFunc(c.questions, func(other rbac.Question) bool {
			return c.can(rbac.Caller("group:"+strings.TrimPrefix(q.Object, "groups:")), other) == rbac.Allow && c.can(caller, other) == rbac.Deny
		}) {
			c.t.Errorf("%s may join %s and gain, and the report leaves it out", caller, q.Object)
		}
	}
}

// removals pastes each command, and then puts the site back.
func (c *reportCheck) removals(callers []rbac.Caller, further []rbac.Question) {
	c.ask(further...)
	before, err := os.ReadFile(c.path)
	if err != nil {
		c.t.Fatal(err)
	}
	// An edited policy may keep even admin from removing a grant.
	unedited := *c.state
	unedited.Policies, unedited.Authorization = nil, rbac.Authorization{}
	if err := statefile.Write(c.t.Context(), c.path, &unedited); err != nil {
		c.t.Fatal(err)
	}
	paste := func(whys ...review.Why) (*rbac.State, *evaluator.Site) {
		for _, r := range c.Removals {
			if args, _ := shellquote.Split(r.Command); slices.Contains(whys, r.Why) {
				c.checked[string(r.Why)]++
				mustRun(c.t, args[1:]...)
			}
		}
		return c.read()
	}
	state, _ := paste(review.Useless, review.Redundant)
	state.Policies, state.Authorization = c.state.Policies, c.state.Authorization
	after := newReviewedSite(c.t, state, callers)
	after.ask(further...)
	for q, verdict := range after.verdicts {
		if verdict != c.verdicts[q] {
			c.t.Errorf("without the useless and redundant grants, %+v goes from %s to %s", q, c.verdicts[q], verdict)
		}
	}
	state, site := paste(review.Inactive, review.Absent)
	for _, user := range state.Users {
		subject, _ := site.Subject(rbac.Caller(user.Username))
		if gone := !user.Active() || user.Username == "away"; gone && len(subject.Assignments())+len(user.Groups) > 0 {
			c.t.Errorf("%s still has %v and %v", user.Username, user.Groups, subject.Assignments())
		}
	}
	for _, r := range c.Removals {
		if r.Why == review.Inactive && r.User != "gone" || r.Why == review.Absent && r.User != "away" {
			c.t.Errorf("%+v is of a user who is still there", r)
		}
	}
	if err := os.WriteFile(c.path, before, 0o600); err != nil {
		c.t.Fatal(err)
	}
}

// since moves some assignments to other users, and checks each shift of a plain question, both ways.
func (c *reportCheck) since(seed uint64, saved string, callers []rbac.Caller) {
	earlier := c.path + ".report"
	if err := os.WriteFile(earlier, []byte(saved), 0o600); err != nil {
		c.t.Fatal(err)
	}
	next, dice := *c.state, rand.New(rand.NewPCG(seed, 1))
	next.Assignments = slices.Clone(next.Assignments)
	for range 1 + len(next.Assignments)/4 {
		a := &next.Assignments[dice.IntN(len(next.Assignments))]
		if moved := (rbac.Assignment{User: next.Users[dice.IntN(len(next.Users))].Username, Role: a.Role, Object: a.Object, Domain: a.Domain}); !slices.Contains(next.Assignments, moved) {
			*a = moved
		}
	}
	if len(next.Domains) > 0 && !slices.Contains(next.Assignments, inEachDomain) {
		next.Assignments = append(next.Assignments, inEachDomain)
	}
	users := slices.DeleteFunc(slices.Clone(callers), func(caller rbac.Caller) bool { return strings.HasPrefix(string(caller), "group:") })
	now := newReviewedSite(c.t, &next, users)
	r, _ := now.report("--since", earlier)
	c.shifts("gained", r.Since.Gained, c.reviewedSite, now, users)
	c.shifts("lost", r.Since.Lost, now, c.reviewedSite, users)
}

func (c *reportCheck) shifts(kind string, shifts []review.Shift, without, with *reviewedSite, users []rbac.Caller) {
	future := newFutureCheck(with, without, c.checked)
	defer future.confirm()
	for _, caller := range users {
		var user rbac.User
		if subject, _ := c.site.Subject(caller); subject.User() != nil {
			user = *subject.User()
		}
		var abilities []review.Ability
		if at := slices.IndexFunc(shifts, func(s review.Shift) bool { return slices.Contains(s.Callers, caller) }); at >= 0 {
			abilities = shifts[at].Abilities
		}
		shifted := func(q rbac.Question) bool {
			return without.can(caller, q) == rbac.Deny && with.can(caller, q) == rbac.Allow
		}
		for _, a := range abilities {
			future.add(user, a)
			for _, on := range today(a) {
				for _, q := range with.questionsOf(a, on) {
					if c.checked[kind]++; !shifted(q) {
						c.t.Errorf("%q is said to have %s %+v", caller, kind, q)
					}
				}
			}
		}
		said := claimsOf(abilities)
		for _, q := range c.questions {
			if shifted(q) && !said.cover(with, q) {
				c.t.Errorf("%q %s %+v, and the report leaves it out", caller, kind, q)
			}
		}
	}
}
