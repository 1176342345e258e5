package review_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// reportCheck counts the claims of each kind that it has checked.
type reportCheck struct {
	*reviewedSite
	review.Review
	checked   map[string]int
	future    *futureCheck
	grantSets map[string][]grantTrials
}

func TestEveryClaimOfAReviewIsWhatTheEvaluatorSays(t *testing.T) {
	checked := map[string]int{}
	for seed := range uint64(len(quickWorlds())) + *moreWorlds {
		t.Run(fmt.Sprint("seed/", seed), func(t *testing.T) {
			w, callers := reviewedWorld(t, seed)
			c := reportCheck{reviewedSite: newReviewedSite(t, w.State), checked: checked, grantSets: map[string][]grantTrials{}}
			c.Review = c.review(nil)
			c.superusers()
			c.downloads()
			c.future = newFutureCheck(c.reviewedSite, nil, checked)
			c.access()
			c.escalations()
			c.grantsAlone()
			c.unowned()
			c.removals(callers, w.Questions(300))
			c.since(seed, callers)
		})
	}
	t.Log(checked)
	everySeedRan := !strings.Contains(flag.Lookup("test.run").Value.String(), "/")
	for _, kind := range []string{
		"superuser", "public", "protected", "allowed", "listed", "grant", "direct", "new", "own_new", "some_new", "new in the body", "new domain",
		"reach", "escalation", "inactive", "absent", "redundant", "gained", "lost", "owned", "unowned",
	} {
		if checked[kind] == 0 && everySeedRan {
			t.Errorf("no claim of the kind %q was checked", kind)
		}
	}
}

func (c *reportCheck) superusers() {
	for _, name := range c.site.Usernames() {
		listed := slices.ContainsFunc(c.Superusers, func(a review.Account) bool { return a.User == name && a.Active })
		// Pulp lets nobody else make a user.
		c.checked["superuser"]++
		if listed != (c.can(rbac.Caller(name), rbac.Question{Action: "create", Type: "users"}) == rbac.Allow) {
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
		c.checked[kind]++
		if said != c.can(rbac.Anonymous, q) {
			c.t.Errorf("the report says %s of %s, and the evaluator says %s", said, q.Object, c.can(rbac.Anonymous, q))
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
		c.checked["direct"] += len(c.Users[at].Permissions)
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
				c.checked["allowed"]++
				if c.can(caller, q) != rbac.Allow {
					c.t.Errorf("the report lets %q make %+v, and the evaluator says %s", caller, q, c.can(caller, q))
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
		c.checked["grant"]++
		if day == "" || day < g.Since || day > max(g.Since, g.Latest) || g.Group != "" && !slices.Contains(user.Groups, g.Group) {
			c.t.Errorf("%s is said to have %+v, whose day is %q", user.Username, g, day)
			return
		}
		a.User, a.Group = user.Username, ""
		if !slices.Contains(own, a) {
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
		alone := siteOf(c.t, state)
		for _, each := range all.trials {
			if decision, err := alone.Decide(each.question); err != nil || !decision.Allowed() {
				c.t.Errorf("the grants that the report names do not allow %+v: %v", each.question, err)
			}
		}
	}
}

// listed checks that no change that the caller may make is left out.
func (c *reportCheck) listed(caller rbac.Caller, lists ...[]review.Ability) {
	said := claimsOf(lists...)
	for _, q := range c.questions {
		switch verdict := c.can(caller, q); {
		case verdict == rbac.Deny || !c.writes(q):
		case verdict == rbac.Unknown && len(c.Undecided) == 0:
			c.t.Errorf("the evaluator cannot tell whether %q may make %+v, and the report is not partial", caller, q)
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
		c.checked["reach"]++
		if share != may("add_role") || may("destroy") && !change && !share || view && !may("retrieve") || may("retrieve") && !view && !change && !share {
			c.t.Errorf("%s is said to view, change and share %s: %t, %t, %t", caller, ref, view, change, share)
		}
	}
}
