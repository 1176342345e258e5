package report

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// callers are a site's, sorted so that the evaluator is asked about one of each kind and not about all.
type callers struct {
	names    []rbac.Caller
	subjects []*evaluator.Subject
	// classes are the callers, by index, who differ only in their roles on single objects.
	classes [][]int32
	// holdings has the assignments on each object, in the order of the callers whom they reach.
	holdings map[string][]holding
	// chosen says that they were asked for by name.
	chosen bool
}

// holding is an assignment that reaches a caller. Assignments that differ only in their user have one route.
type holding struct{ caller, route int32 }

// callersOf returns the chosen callers, or with none all of the site's.
func callersOf(site *evaluator.Site, chosen []rbac.Caller) *callers {
	state := site.State()
	mentions := lint.MentionsOf(slices.Concat(state.Shipped.Policies, state.Policies, state.Authorization.Policies)...)
	// A hook can name a user, and a condition can compare their name with that of an object.
	named := map[string]bool{string(rbac.Anonymous): true, string(rbac.Unstored): true}
	for _, name := range mentions.Users {
		named[name] = true
	}
	for i := range state.Objects {
		top, _, _ := strings.Cut(state.Objects[i].Path(), "/")
		named[top], named[state.Objects[i].Name] = true, true
	}
	c, classes, routes := &callers{holdings: map[string][]holding{}, chosen: len(chosen) > 0}, map[string]int{}, map[audit.Route]int32{}
	for name, subject := range audit.Callers(site) {
		if c.chosen && !slices.Contains(chosen, name) {
			continue
		}
		index, key := int32(len(c.names)), fmt.Appendf(nil, "%q", name)
		c.names, c.subjects = append(c.names, name), append(c.subjects, subject)
		if user := subject.User(); !named[string(name)] && !slices.Contains(mentions.UserIDs, user.ID) {
			groups := slices.DeleteFunc(slices.Clone(user.Groups), func(group string) bool { return !slices.Contains(mentions.Groups, group) })
			key = fmt.Appendf(nil, "%t%t%t%q%q", user.Active(), user.IsStaff, user.IsSuperuser, groups, site.DirectPermissions(user))
		}
		for _, a := range subject.Assignments() {
			route := audit.RouteOf(a)
			if routes[route] == 0 {
				routes[route] = int32(len(routes) + 1)
			}
			if a.Object == "" {
				key = binary.AppendVarint(key, int64(routes[route]))
			} else {
				c.holdings[a.Object] = append(c.holdings[a.Object], holding{index, routes[route]})
			}
		}
		if _, known := classes[string(key)]; !known {
			classes[string(key)], c.classes = len(c.classes), append(c.classes, nil)
		}
		c.classes[classes[string(key)]] = append(c.classes[classes[string(key)]], index)
	}
	return c
}

// outcome is the callers for whom some requests go the same way, step by step.
type outcome struct {
	callers   []int32
	decisions []evaluator.Decision
	used      [][]rbac.Assignment
}

func (a *outcome) isAllDenied() bool {
	return !slices.ContainsFunc(a.decisions, func(d evaluator.Decision) bool { return d.Verdict != rbac.Deny })
}

// ask sorts the callers by how the requests go. One caller answers for all of their class who have the same roles
// on the objects that the evaluator looked at. The anonymous caller is left out if denied everything, unless chosen.
func (c *callers) ask(requests []*evaluator.Request) (all []*outcome) {
	for open := slices.Clone(c.classes); len(open) > 0; open = open[1:] {
		first := &outcome{}
		var looked []string
		look := func(object string) {
			if len(c.holdings[object]) > 0 && !slices.Contains(looked, object) {
				looked = append(looked, object)
			}
		}
		for _, request := range requests {
			decision, lookups := request.Watch(c.subjects[open[0][0]])
			first.decisions, first.used = append(first.decisions, decision), append(first.used, lookups.Used)
			for _, need := range lookups.Missing {
				look(need.Object)
			}
			for _, a := range lookups.Used {
				look(a.Object)
			}
		}
		parts := c.split(open[0], looked)
		if first.callers, open = parts[0], append(open, parts[1:]...); c.chosen || c.names[first.callers[0]] != rbac.Anonymous || !first.isAllDenied() {
			all = append(all, first)
		}
	}
	slices.SortFunc(all, func(a, b *outcome) int { return int(a.callers[0] - b.callers[0]) })
	return all
}

// split sorts callers by their roles on some objects. The first caller is in the first part.
func (c *callers) split(members []int32, objects []string) (parts [][]int32) {
	lists, places := make([][]holding, len(objects)), map[string]int{}
	for i, object := range objects {
		lists[i] = c.holdings[object]
	}
	var key []byte
	for _, member := range members {
		key = key[:0]
		for _, list := range lists {
			at, _ := slices.BinarySearchFunc(list, member, func(h holding, caller int32) int { return int(h.caller - caller) })
			for ; at < len(list) && list[at].caller == member; at++ {
				key = binary.AppendVarint(key, int64(list[at].route))
			}
		}
		place, known := places[string(key)]
		if !known {
			place, places[string(key)], parts = len(parts), len(parts), append(parts, nil)
		}
		parts[place] = append(parts[place], member)
	}
	return parts
}
