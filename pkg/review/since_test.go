package review_test

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// saved returns the review as a later one reads it from a file.
func (c *reportCheck) saved() *review.Earlier {
	if err := c.Keep(c.state); err != nil {
		c.t.Fatal(err)
	}
	text, err := json.Marshal(c.Review)
	if err != nil {
		c.t.Fatal(err)
	}
	path := filepath.Join(c.t.TempDir(), "report.json")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		c.t.Fatal(err)
	}
	earlier, err := review.ReadEarlier(path)
	if err != nil {
		c.t.Fatal(err)
	}
	return earlier
}

// since moves some assignments to other users, and checks each shift of a plain question, both ways.
func (c *reportCheck) since(seed uint64, callers []rbac.Caller) {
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
	now := newReviewedSite(c.t, &next)
	r := now.review(c.saved())
	c.shifts("gained", r.Since.Gained, c.reviewedSite, now, users)
	c.shifts("lost", r.Since.Lost, now, c.reviewedSite, users)
}

func (c *reportCheck) shifts(kind string, shifts []review.Shift, without, with *reviewedSite, users []rbac.Caller) {
	future := newFutureCheck(with, without, c.checked)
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
					c.checked[kind]++
					if !shifted(q) {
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
