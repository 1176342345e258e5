package audit

import (
	"encoding/binary"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	"pulp-rbac/pkg/rbac"
)

// CallerSet is some of a site's callers, sorted so that the evaluator is asked about one of each kind and not about all.
type CallerSet struct {
	// Names are in the order of [Callers], and Subjects has one for each.
	Names    []rbac.Caller
	Subjects []*evaluator.Subject

	// classes are the callers, by index, who differ only in their roles on single objects and in single domains.
	classes [][]int32
	// holdings has the assignments at each such place, in the order of the callers whom they reach.
	holdings map[level][]holding
	// chosen says that they were asked for by name.
	chosen bool
}

// level is where a role is assigned: on an object, or in a domain. The zero level is the whole site.
type level struct{ object, domain string }

// holding is an assignment that reaches a caller. Assignments that differ only in their user have one route.
type holding struct{ caller, route int32 }

// NewCallerSet returns the chosen callers, or with none all of the site's.
func NewCallerSet(site *evaluator.Site, chosen ...rbac.Caller) *CallerSet {
	c := &CallerSet{holdings: map[level][]holding{}, chosen: len(chosen) > 0}
	users := alike.In(site)
	classOf := map[string]int{}
	routes := map[Route]int32{}
	for name, subject := range Callers(site) {
		if c.chosen && !slices.Contains(chosen, name) {
			continue
		}
		index := int32(len(c.Names))
		c.Names = append(c.Names, name)
		c.Subjects = append(c.Subjects, subject)
		key := []byte(users.Key(site, subject.User()))
		for _, a := range subject.Assignments() {
			route := RouteOf(a)
			if routes[route] == 0 {
				routes[route] = int32(len(routes) + 1)
			}
			if at := (level{a.Object, a.Domain}); at != (level{}) {
				c.holdings[at] = append(c.holdings[at], holding{index, routes[route]})
			} else {
				key = binary.AppendVarint(append(key, '|'), int64(routes[route]))
			}
		}
		c.classes = addToPart(c.classes, classOf, key, index)
	}
	return c
}

// addToPart adds a caller to the part that has the key, or to a new one.
func addToPart(parts [][]int32, indexOf map[string]int, key []byte, caller int32) [][]int32 {
	index, known := indexOf[string(key)]
	if !known {
		index = len(parts)
		indexOf[string(key)] = index
		parts = append(parts, nil)
	}
	parts[index] = append(parts[index], caller)
	return parts
}

// Outcome is the callers for whom some requests go the same way, step by step.
type Outcome struct {
	// Callers are indexes of [CallerSet.Names], sorted.
	Callers []int32
	// Decisions has one for each request, and Used the assignments of the first caller that it took.
	Decisions []evaluator.Decision
	Used      [][]rbac.Assignment
}

// Ask sorts the callers by how the requests go. One caller answers for all of their class who have the same roles at
// the levels that the evaluator looked at. The anonymous caller is left out if denied everything, unless chosen.
func (c *CallerSet) Ask(requests []*evaluator.Request) (all []*Outcome) {
	for open := slices.Clone(c.classes); len(open) > 0; open = open[1:] {
		first := open[0][0]
		outcome, looked := c.askOne(first, requests)
		parts := c.split(open[0], looked)
		outcome.Callers = parts[0]
		open = append(open, parts[1:]...)
		mayDoSomething := slices.ContainsFunc(outcome.Decisions, func(d evaluator.Decision) bool { return d.Verdict != rbac.Deny })
		if mayDoSomething || c.chosen || c.Names[first] != rbac.Anonymous {
			all = append(all, outcome)
		}
	}
	slices.SortFunc(all, func(a, b *Outcome) int { return int(a.Callers[0] - b.Callers[0]) })
	return all
}

// askOne also returns the levels that the evaluator looked at, and where some caller has a role.
func (c *CallerSet) askOne(caller int32, requests []*evaluator.Request) (outcome *Outcome, looked []level) {
	outcome = &Outcome{}
	look := func(at level) {
		if len(c.holdings[at]) > 0 && !slices.Contains(looked, at) {
			looked = append(looked, at)
		}
	}
	for _, request := range requests {
		decision, lookups := request.Watch(c.Subjects[caller])
		outcome.Decisions = append(outcome.Decisions, decision)
		outcome.Used = append(outcome.Used, lookups.Used)
		for _, need := range lookups.Missing {
			look(level{need.Object, need.Domain})
		}
		for _, a := range lookups.Used {
			look(level{a.Object, a.Domain})
		}
	}
	return outcome, looked
}

// split sorts callers by their roles at some levels. The first caller is in the first part.
func (c *CallerSet) split(callers []int32, levels []level) (parts [][]int32) {
	lists := make([][]holding, len(levels))
	for i, at := range levels {
		lists[i] = c.holdings[at]
	}
	indexOf := map[string]int{}
	var key []byte
	for _, caller := range callers {
		key = key[:0]
		for _, list := range lists {
			at, _ := slices.BinarySearchFunc(list, caller, func(h holding, caller int32) int { return int(h.caller - caller) })
			for ; at < len(list) && list[at].caller == caller; at++ {
				key = binary.AppendVarint(key, int64(list[at].route))
			}
		}
		parts = addToPart(parts, indexOf, key, caller)
	}
	return parts
}
