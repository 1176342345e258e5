package activity

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// need is a request whose verdict must stay as it is.
type need struct {
	heldAttempt
	tally   *tally
	verdict rbac.Verdict
	// used are the assignments that give it now.
	used []rbac.Assignment
}

// needsOf sorts a user's requests into those that they surely made, and those that they may have. It leaves out those that use no role.
func needsOf(site *evaluator.Site, subject *evaluator.Subject, all []demand) (sure, possible []*need) {
	for _, d := range all {
		var asked []heldAttempt
		for _, a := range slices.Concat(d.requests, d.further) {
			asked = append(asked, heldAttempt{attempt: a})
		}
		for i, a := range append(asked, d.lost...) {
			n := &need{heldAttempt: a, tally: d.tally}
			n.verdict, n.used = a.watch(site, subject)
			// The first request is the plainest. What it takes, another body of the same request takes too.
			isSure := d.isOwn && i == 0 && len(d.requests) > 0 && n.verdict == rbac.Allow && isCommonTo(site, subject, n, d.requests[1:])
			switch {
			case len(n.used) == 0:
			case isSure:
				sure = append(sure, n)
			default:
				possible = append(possible, n)
			}
		}
	}
	return sure, possible
}

// isCommonTo reports whether all of some other requests use every assignment that a need does.
func isCommonTo(site *evaluator.Site, subject *evaluator.Subject, n *need, others []*attempt) bool {
	return !slices.ContainsFunc(others, func(other *attempt) bool {
		_, used := other.watch(site, subject)
		return slices.ContainsFunc(n.used, func(a rbac.Assignment) bool { return !slices.Contains(used, a) })
	})
}

// leastFor takes a user's assignments away one by one, the widest first, and keeps each that some need cannot do without.
// It never takes those that are fixed. It returns the kept ones with the needs that use them, and those that were of
// use until another took over.
func leastFor(site *evaluator.Site, subject *evaluator.Subject, needs []*need, fixed map[rbac.Assignment][]*need) (kept map[rbac.Assignment][]*need, covered []rbac.Assignment) {
	kept = map[rbac.Assignment][]*need{}
	if len(needs) == 0 {
		return kept, nil
	}
	for _, n := range needs {
		for _, a := range n.used {
			kept[a] = append(kept[a], n)
		}
	}
	removed := map[rbac.Assignment]bool{}
	for _, a := range widestFirst(site, subject.Assignments()) {
		if fixed[a] != nil {
			continue
		}
		removed[a] = true
		if len(kept[a]) == 0 {
			continue
		}
		without := subject.Without(func(each *rbac.Assignment) bool { return removed[*each] })
		if slices.ContainsFunc(kept[a], func(n *need) bool { return n.heldAttempt.verdict(site, without) != n.verdict }) || hasUntold(kept[a]) {
			delete(removed, a)
			continue
		}
		for _, n := range kept[a] {
			_, used := n.watch(site, without)
			for _, other := range used {
				if !slices.Contains(n.used, other) {
					kept[other] = append(kept[other], n)
				}
			}
			n.used = used
		}
		delete(kept, a)
		covered = append(covered, a)
	}
	return kept, covered
}

// hasUntold reports whether a need's verdict cannot be told, and so would not show that it has lost something.
func hasUntold(needs []*need) bool {
	return slices.ContainsFunc(needs, func(n *need) bool { return n.verdict == rbac.Unknown })
}

// widestFirst orders by level and by the size of the role, and then a user's own before a group's.
func widestFirst(site *evaluator.Site, assignments []rbac.Assignment) []rbac.Assignment {
	level := func(a *rbac.Assignment) int {
		return slices.Index([]rbac.Level{rbac.LevelGlobal, rbac.LevelDomain, rbac.LevelObject}, a.Level())
	}
	size := func(a *rbac.Assignment) int {
		if role := site.Role(a.Role); role != nil {
			return len(role.Permissions)
		}
		return 0
	}
	slices.SortStableFunc(assignments, func(a, b rbac.Assignment) int { return cmp.Or(level(&a)-level(&b), size(&b)-size(&a)) })
	return assignments
}
