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
		first := len(possible)
		for _, a := range d.requests {
			possible = append(possible, newNeed(site, subject, heldAttempt{attempt: a}, d.tally))
		}
		// The first request is the plainest. What it takes, another body of the same request takes too.
		if bodies := possible[first:]; d.isOwn && len(bodies) > 0 && bodies[0].verdict == rbac.Allow && isCommonTo(bodies[0], bodies[1:]) {
			sure = append(sure, bodies[0])
			possible = slices.Delete(possible, first, first+1)
		}
		for _, a := range d.further {
			possible = append(possible, newNeed(site, subject, heldAttempt{attempt: a}, d.tally))
		}
		for _, a := range d.lost {
			possible = append(possible, newNeed(site, subject, a, d.tally))
		}
	}
	usesNoRole := func(n *need) bool { return len(n.used) == 0 }
	return slices.DeleteFunc(sure, usesNoRole), slices.DeleteFunc(possible, usesNoRole)
}

func newNeed(site *evaluator.Site, subject *evaluator.Subject, a heldAttempt, t *tally) *need {
	n := &need{heldAttempt: a, tally: t}
	n.verdict, n.used = a.watch(site, subject)
	return n
}

// isCommonTo reports whether all of some other needs use every assignment that one does.
func isCommonTo(n *need, others []*need) bool {
	return !slices.ContainsFunc(others, func(other *need) bool {
		return slices.ContainsFunc(n.used, func(a rbac.Assignment) bool { return !slices.Contains(other.used, a) })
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
