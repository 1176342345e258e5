package ask

import (
	"context"
	"errors"
	"slices"

	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/question"
	"pulp-rbac/cmd/internal/selector"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// anyMember stands in a printed command for the user to whom it would be done.
const anyMember = "MEMBER"

// groupOf returns the group whose member asks, or "" when the caller is a user.
func (k asker) groupOf(ctx context.Context, q rbac.Question) (string, error) {
	group, ok := selector.GroupIn(q.User)
	if !ok {
		return "", nil
	}
	if _, known := k.groups[q.User]; !known {
		site, err := k.backend.Facts(ctx, q)
		if err == nil {
			_, err = site.Subject(q.User)
		}
		if err == nil {
			group = ""
		} else if !question.IsNotFound(err, "user") {
			return "", err
		}
		k.groups[q.User] = group
	}
	return k.groups[q.User], nil
}

// suggestGroup says how to ask about a group, when the error is about its name given as a user's.
func suggestGroup(ctx context.Context, b backend.Backend, err error) error {
	if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok && missing.Kind == "user" {
		if _, noGroup := b.Groups().Find(ctx, frame.ByName(missing.Name)); noGroup == nil {
			return rbac.Invalidf("no user %q; it is a group, so write %q to ask about a member", missing.Name, selector.GroupPrefix+missing.Name)
		}
	}
	return err
}

// giveToGroup rewrites the fixes for a member, so that they assign the roles to the group.
func (v *Verdict) giveToGroup() {
	rewrite := func(fix *audit.Fix) []rbac.Assignment {
		for i := range fix.Parts {
			fix.Parts[i].User, fix.Parts[i].Group = "", v.group
		}
		// To leave the group is no way for the group to be allowed.
		fix.Remedies = slices.DeleteFunc(fix.Remedies, func(r audit.Remedy) bool { return r.Kind == audit.LeaveGroup && r.Name == v.group })
		return fix.Assignments()
	}
	v.Fix = rewrite(&v.Advice)
	for i := range v.ClientNeeds {
		v.ClientNeeds[i].Fix = rewrite(&v.ClientNeeds[i].Advice)
	}
}

// withAnyMember returns the verdict as its fixes are printed: a command about the account names no user "group:NAME".
func (v Verdict) withAnyMember() Verdict {
	if v.group != "" {
		v.Question.User, v.ClientNeeds = anyMember, slices.Clone(v.ClientNeeds)
		for i := range v.ClientNeeds {
			v.ClientNeeds[i].Question.User = anyMember
		}
	}
	return v
}
