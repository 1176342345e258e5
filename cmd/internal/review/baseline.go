package review

import (
	"bytes"
	"cmp"
	"context"
	"hash/crc32"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// readAccess returns what callers may do: all of it for the anonymous caller and [signedIn], for a group's member at least what
// goes beyond that, and for a user at least what goes beyond their groups. It leaves out superusers and inactive users.
func (r *reviewer) readAccess(ctx context.Context) (allowed, undecided []audit.Access, err error) {
	// A comparison remembers answers for each kind of user in each domain, so with many domains it takes a few teams at a time.
	batches := make([]map[rbac.Caller]bool, 1+len(r.state.Domains)/2)
	for _, user := range r.site.State().Users {
		if isReviewed(&user) && user.Username != rbac.Admin {
			at := int(crc32.ChecksumIEEE([]byte(cmp.Or(user.Groups...))) % uint32(len(batches)))
			if batches[at] == nil {
				batches[at] = map[rbac.Caller]bool{}
			}
			batches[at][rbac.Caller(user.Username)] = true
		}
	}
	for _, batch := range slices.DeleteFunc(batches, func(batch map[rbac.Caller]bool) bool { return batch == nil }) {
		baseline, err := evaluator.New(r.baselineState(batch))
		if err != nil {
			return nil, nil, err
		}
		more, untold, err := audit.AllBeyond(ctx, r.site, baseline)
		if err != nil {
			return nil, nil, err
		}
		allowed, undecided = append(allowed, within(more, batch)...), append(undecided, within(untold, batch)...)
	}
	// Every site has these two, so neither can be missing from the baseline.
	for _, caller := range []rbac.Caller{rbac.Anonymous, rbac.Admin} {
		subject, err := r.site.Subject(caller)
		if err != nil {
			return nil, nil, err
		}
		if caller == rbac.Anonymous || isReviewed(subject.User()) {
			own, untold := audit.AllOf(r.site, subject)
			allowed, undecided = append(allowed, own...), append(undecided, untold...)
		}
	}
	return allowed, undecided, nil
}

func isReviewed(user *rbac.User) bool { return user.Active() && !user.IsSuperuser }

func within(accesses []audit.Access, batch map[rbac.Caller]bool) []audit.Access {
	for i := range accesses {
		accesses[i].Callers = slices.DeleteFunc(accesses[i].Callers, func(caller rbac.Caller) bool { return !batch[caller] })
	}
	return slices.DeleteFunc(accesses, func(c audit.Access) bool { return len(c.Callers) == 0 })
}

// baselineState makes, within a batch, each group's member a user with nothing, and each user the member of one of their groups.
// Only what differs from the site is then asked, which is little. It lacks the users whom a policy can single out.
func (r *reviewer) baselineState(batch map[rbac.Caller]bool) *rbac.State {
	state := *r.site.State()
	policies := slices.Concat(state.Shipped.Policies, state.Policies, state.Authorization.Policies)
	mentions, singledOut, weights := lint.MentionsOf(policies...), map[string]bool{signedIn: true}, map[string]int{}
	for _, name := range mentions.Users {
		singledOut[name] = true
	}
	for _, o := range state.Objects {
		singledOut[o.Name] = singledOut[o.Name] || evaluator.MatchedToUsername(o.Type)
	}
	for _, each := range state.Authorization.DirectPermissions {
		singledOut[each.User] = true
	}
	for _, a := range state.Assignments {
		if weights[a.Group]++; a.Object == "" {
			weights[a.Group] += len(state.Objects)
		}
	}
	staffCounts := slices.ContainsFunc(policies, func(p rbac.Policy) bool { return bytes.Contains(p.Statements, []byte("staff")) })
	state.Users = nil
	for _, user := range r.site.State().Users {
		switch {
		case !batch[rbac.Caller(user.Username)]:
		case singledOut[user.Username], user.ID != 0 && slices.Contains(mentions.UserIDs, user.ID), user.IsStaff && staffCounts:
			continue
		case r.users[rbac.Caller(user.Username)] == nil:
			user.Groups = nil
		case len(user.Groups) > 1:
			user.Groups = []string{slices.MaxFunc(user.Groups, func(a, b string) int { return weights[a] - weights[b] })}
		}
		state.Users = append(state.Users, user)
	}
	state.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return batch[rbac.Caller(a.User)] })
	return &state
}
