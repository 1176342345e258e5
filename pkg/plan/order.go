package plan

import (
	"context"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// phase is when a change is made.
type phase int

const (
	// renaming gives groups their new names, which all other changes use.
	renaming phase = iota
	// creating makes domains, users, groups and roles, which others need and which give nothing by themselves.
	creating
	granting
	// rewriting makes the changes that can both give and take access: to policies, to roles that gain some permissions
	// and lose others, and from one guard to another.
	rewriting
	revoking
	// protecting puts distributions behind guards. No push takes that back, so it never comes before the grants.
	protecting
	// deleting removes groups and roles, once nothing holds or names them.
	deleting
	// groupPolicies changes the policies of groups, which can refuse the push's own requests.
	groupPolicies
	phaseCount
)

func (r *simulator) phaseOf(c Change) phase {
	gives, takes := c.Op == Add, c.Op == Remove
	switch {
	case c.Kind == KindPolicy && (c.Name == rbac.TypeGroups || c.Name == "groups/users"):
		return groupPolicies
	case c.Kind == KindPolicy:
		return rewriting
	case c.OldName() != "":
		return renaming
	case c.Kind == KindMembership || c.Kind == KindAssignment:
	case c.Op == Add:
		return creating
	case c.replacedGuard() != "":
		return rewriting
	case c.Kind == KindObject && c.has("content_guard"):
		return protecting
	case c.Kind == KindObject:
	case c.Op == Remove && c.Kind != KindUser:
		return deleting
	case c.Op == Update && c.Kind == KindUser:
		user := r.wantedUsers[c.Name]
		gives = c.has("is_active") && user.Active() || c.has("is_staff") && user.IsStaff
		takes = c.has("is_active") && !user.Active() || c.has("is_staff") && !user.IsStaff
	case c.Op == Update:
		before := r.serverRoles[c.Name].Permissions
		after := r.wantedRoles[c.Name].Permissions
		both := len(set.Sorted(slices.Concat(before, after)))
		gives, takes = both > len(before), both > len(after)
	}
	switch {
	case gives == takes:
		return rewriting
	case gives:
		return granting
	default:
		return revoking
	}
}

// inSafeOrder simulates the changes in the order that is safest to stop in. Grants normally come first, so that
// nobody is left without access that they have both before and after. Revocations come first if holding the old and the
// new roles together would allow something that neither state allows.
func (r *simulator) inSafeOrder(ctx context.Context, current *rbac.State, changes []Change) (simulation, error) {
	var phases [phaseCount][]Change
	for _, c := range changes {
		phases[r.phaseOf(c)] = append(phases[r.phaseOf(c)], c)
	}
	simulated, err := r.run(ctx, phases[:])
	if err != nil || len(phases[granting])+len(phases[revoking]) == 0 {
		return simulated, err
	}
	if len(phases[rewriting]) == 0 && (len(phases[granting]) == 0 || len(phases[revoking]) == 0) {
		return simulated, nil
	}
	if exceeds, err := r.overlapExceeds(ctx, r.renamed.Relabel(current), simulated.state, changes); err != nil || !exceeds {
		return simulated, err
	}
	phases[granting], phases[revoking] = phases[revoking], phases[granting]
	return r.run(ctx, phases[:])
}

// overlapExceeds reports whether the union of two states, under the policies and behind the guards of either, would allow
// anyone something that neither state allows.
func (r *simulator) overlapExceeds(ctx context.Context, before, after *rbac.State, changes []Change) (bool, error) {
	both := union(before, after)
	overlaps := []rbac.State{*both, *both}
	overlaps[0].Policies = before.Policies
	overlaps[0].Objects = withReplacedGuards(after.Objects, changes)
	for _, overlap := range overlaps {
		var diffs [2]*Diff
		for i, state := range []*rbac.State{before, after} {
			var err error
			if diffs[i], err = r.compareStep(ctx, state, &overlap); err != nil {
				return false, err
			}
		}
		if gainsOverBoth(diffs[0], diffs[1]) || gainsOverBoth(diffs[1], diffs[0]) {
			return true, nil
		}
	}
	return false, nil
}

// gainsOverBoth takes two diffs that lead to the same state. It reports whether the first lists a gain
// that the start of the other does not allow either.
func gainsOverBoth(diff, other *Diff) bool {
	otherGains := gainsOf(other)
	for q := range gainsOf(diff) {
		// A distribution still to come may be behind any guard, so each diff may mean another. The guards' own questions tell.
		if q.Future && q.Action == evaluator.ActionDownload {
			continue
		}
		// A site cannot be asked about an object that is still to come.
		if q.Future && otherGains[q] || !q.Future && !allows(other.From, q) {
			return true
		}
	}
	return false
}

func allows(site *evaluator.Site, q rbac.Question) bool {
	decision, _ := site.Decide(q) // A site that lacks the user or the object does not allow it.
	return decision.Allowed()
}

func union(a, b *rbac.State) *rbac.State {
	both := *b
	both.Assignments = slices.Concat(a.Assignments, b.Assignments)
	both.Users = merged(usersOf(a), usersOf(b), userName, func(into, other *rbac.User) {
		into.Groups = set.Sorted(slices.Concat(into.Groups, other.Groups))
		into.IsStaff = into.IsStaff || other.IsStaff
		into.IsActive = new(into.Active() || other.Active())
	})
	both.Groups = merged(a.Groups, b.Groups, groupName, func(_, _ *rbac.Group) {})
	both.Roles = merged(a.Roles, b.Roles, roleName, func(into, other *rbac.Role) {
		into.Permissions = set.Sorted(slices.Concat(into.Permissions, other.Permissions))
	})
	return &both
}

func merged[T any](a, b []T, name func(*T) string, merge func(into, other *T)) (all []T) {
	forEachPair(a, b, name, func(x, y *T) {
		if x == nil {
			x, y = y, nil
		}
		all = append(all, *x)
		if y != nil {
			merge(&all[len(all)-1], y)
		}
	})
	return all
}
