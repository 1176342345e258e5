package review

import (
	"context"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	"pulp-rbac/pkg/rbac"
)

// readAccess returns what callers may do: all of it for the anonymous caller and [signedIn], for a group's member at least what
// goes beyond that, and for a user at least what goes beyond their groups. It leaves out superusers and inactive users.
func (r *reviewer) readAccess(ctx context.Context) (allowed, undecided []audit.Access, err error) {
	baseline, err := evaluator.New(r.baselineState())
	if err != nil {
		return nil, nil, err
	}
	if allowed, undecided, err = audit.AllBeyond(ctx, r.site, baseline); err != nil {
		return nil, nil, err
	}
	// Every site has these two, so neither can be missing from the baseline.
	for _, caller := range []rbac.Caller{rbac.Anonymous, rbac.Admin} {
		subject, err := r.site.Subject(caller)
		if err != nil {
			return nil, nil, err
		}
		allowed, undecided = withoutCaller(allowed, caller), withoutCaller(undecided, caller)
		if caller == rbac.Anonymous || isReviewed(subject.User()) {
			own, untold := audit.AllOf(r.site, subject)
			allowed, undecided = append(allowed, own...), append(undecided, untold...)
		}
	}
	return withoutCaller(allowed, rbac.Unstored), withoutCaller(undecided, rbac.Unstored), nil
}

func isReviewed(user *rbac.User) bool { return user.Active() && !user.IsSuperuser }

func withoutCaller(accesses []audit.Access, caller rbac.Caller) []audit.Access {
	for i := range accesses {
		accesses[i].Callers = slices.DeleteFunc(accesses[i].Callers, func(other rbac.Caller) bool { return other == caller })
	}
	return slices.DeleteFunc(accesses, func(c audit.Access) bool { return len(c.Callers) == 0 })
}

// baselineState makes each group's member a user with nothing, and each user a member of just one of their groups.
// Only what differs from the site is then asked, which is little. A user who is not like such a member is left out,
// so that all of their access is listed.
func (r *reviewer) baselineState() *rbac.State {
	state := *r.site.State()
	users, breadth := alike.In(r.site), breadthOfGroups(&state)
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
		case r.users[rbac.Caller(user.Username)] == nil:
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
