package review_test

import (
	"slices"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// without returns a copy of the site that lacks the grants that can go for those reasons.
func (c *reportCheck) without(whys ...review.Why) *reviewedSite {
	state := *c.state
	state.Users, state.Assignments = slices.Clone(state.Users), slices.Clone(state.Assignments)
	for _, r := range c.Removals {
		if !slices.Contains(whys, r.Why) {
			continue
		}
		c.checked[string(r.Why)]++
		state.Assignments = slices.DeleteFunc(state.Assignments, func(a rbac.Assignment) bool { return a == r.Assignment })
		for i, user := range state.Users {
			if r.Role == "" && user.Username == r.User {
				state.Users[i].Groups = slices.DeleteFunc(slices.Clone(user.Groups), func(group string) bool { return group == r.Group })
			}
		}
	}
	return newReviewedSite(c.t, &state)
}

func (c *reportCheck) removals(callers []rbac.Caller, further []rbac.Question) {
	after := c.without(review.Useless, review.Redundant)
	same := func(caller rbac.Caller, q rbac.Question) {
		if c.can(caller, q) != after.can(caller, q) {
			c.t.Errorf("without the useless and redundant grants, %+v goes from %s to %s for %q", q, c.can(caller, q), after.can(caller, q), caller)
		}
	}
	for _, q := range further {
		same(q.User, q)
	}
	for _, caller := range callers {
		for _, q := range c.questions {
			same(caller, q)
		}
	}
	left := c.without(review.Inactive, review.Absent)
	for _, user := range left.state.Users {
		subject, _ := left.site.Subject(rbac.Caller(user.Username))
		if gone := !user.Active() || user.Username == "away"; gone && len(subject.Assignments())+len(user.Groups) > 0 {
			c.t.Errorf("%s still has %v and %v", user.Username, user.Groups, subject.Assignments())
		}
	}
	for _, r := range c.Removals {
		if r.Why == review.Inactive && r.User != "gone" || r.Why == review.Absent && r.User != "away" {
			c.t.Errorf("%+v is of a user who is still there", r)
		}
	}
}
