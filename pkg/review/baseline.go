package review

import (
	"context"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	"pulp-rbac/pkg/rbac"
)

// readAccess returns what callers may do. For the anonymous caller and [signedIn], that is all of it. For a group's member
// it is at least what goes beyond [signedIn], and for a user at least what goes beyond their groups.
// It leaves out superusers and inactive users.
func (r *reviewer) readAccess(ctx context.Context) (allowed, undecided []audit.Access, err error) {
	baseline, err := evaluator.New(r.baselineState())
	if err != nil {
		return nil, nil, err
	}
	if allowed, undecided, err = audit.AllBeyond(ctx, r.site, baseline); err != nil {
		return nil, nil, err
	}
	// The comparison can find a gain for anyone, since a creation hook fails where the baseline lacks the user whom it names.
	allowed = r.onlyCompared(allowed)
	undecided = r.onlyCompared(undecided)
	// Every site has these two, so they cannot be left out of the baseline, and are asked on their own.
	for _, caller := range []rbac.Caller{rbac.Anonymous, rbac.Admin} {
		subject, err := r.site.Subject(caller)
		if err != nil {
			return nil, nil, err
		}
		if caller == rbac.Anonymous || isReviewed(subject.User()) {
			own, untold := audit.AllOf(r.site, subject)
			allowed = append(allowed, own...)
			undecided = append(undecided, untold...)
		}
	}
	return allowed, undecided, nil
}

func isReviewed(user *rbac.User) bool { return user.Active() && !user.IsSuperuser }

// onlyCompared keeps the callers whose access is read from the comparison with the baseline.
func (r *reviewer) onlyCompared(accesses []audit.Access) []audit.Access {
	isLeftOut := func(caller rbac.Caller) bool {
		if caller == rbac.Anonymous || caller == rbac.Admin || caller == rbac.Unstored {
			return true
		}
		return r.users[caller] != nil && !isReviewed(r.users[caller])
	}
	for i := range accesses {
		accesses[i].Callers = slices.DeleteFunc(accesses[i].Callers, isLeftOut)
	}
	return slices.DeleteFunc(accesses, func(a audit.Access) bool { return len(a.Callers) == 0 })
}

// baselineState is the site with less for each user, so that a comparison with it finds only what a row must add.
// For example, bob is in ops and qa and owns el9. In the baseline he is only in ops, whose access is listed as a team's.
//
// A user whom the evaluator can tell from a plain member, as by a direct permission, is left out. All of their access
// then counts as a gain.
func (r *reviewer) baselineState() *rbac.State {
	state := *r.site.State()
	users := alike.In(r.site)
	breadth := breadthOfGroups(&state)
	stripped := map[string]bool{}
	state.Users = nil
	for _, user := range r.site.State().Users {
		asMember := rbac.User{Username: signedIn, Groups: user.Groups}
		switch {
		case !isReviewed(&user) || user.Username == rbac.Admin:
			state.Users = append(state.Users, user)
			continue
		case user.Username == signedIn, users.Key(r.site, &user) != users.Key(r.site, &asMember):
			continue
		case r.users[rbac.Caller(user.Username)] == nil: // They stand for a group.
			user.Groups = nil
		case len(user.Groups) > 1:
			user.Groups = []string{slices.MaxFunc(user.Groups, func(a, b string) int { return breadth[a] - breadth[b] })}
		}
		state.Users = append(state.Users, user)
		stripped[user.Username] = true
	}
	state.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return stripped[a.User] })
	return &state
}

// breadthOfGroups estimates how many objects each group's roles reach.
func breadthOfGroups(state *rbac.State) map[string]int {
	breadth := map[string]int{}
	for _, a := range state.Assignments {
		breadth[a.Group]++
		if a.Object == "" {
			breadth[a.Group] += len(state.Objects)
		}
	}
	return breadth
}
