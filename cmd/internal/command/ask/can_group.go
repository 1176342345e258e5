package ask

import (
	"context"
	"slices"

	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// groupOf returns the group whose member asks, or "" when the caller is a user.
func (k asker) groupOf(ctx context.Context, q rbac.Question) (string, error) {
	group, ok := names.GroupIn(q.User)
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
		} else if !question.IsNotFound(err, rbac.KindUser) {
			return "", err
		}
		k.groups[q.User] = group
	}
	return k.groups[q.User], nil
}

// giveToGroup rewrites the fixes for a member, so that they assign the roles to the group.
func giveToGroup(v *answers.Verdict) {
	rewrite := func(fix *audit.Fix) []rbac.Assignment {
		for i := range fix.Parts {
			fix.Parts[i].User, fix.Parts[i].Group = "", v.Group
		}
		// To leave the group is no way for the group to be allowed.
		fix.Remedies = slices.DeleteFunc(fix.Remedies, func(r audit.Remedy) bool { return r.Kind == audit.LeaveGroup && r.Name == v.Group })
		return fix.Assignments()
	}
	v.Fix = rewrite(&v.Advice)
	for i := range v.ClientNeeds {
		v.ClientNeeds[i].Fix = rewrite(&v.ClientNeeds[i].Advice)
	}
}
