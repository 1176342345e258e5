package plan

import (
	"context"
	"slices"

	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// Preview returns the Diff and the Impossible of a push, and no steps, in about the time of one [Effect].
// It is for a wanted state that is an edit of the server's, and whose assignments and members are known to be sound:
// only the other changes are tried, on a copy that has no more of the server than they need.
func Preview(ctx context.Context, server, wanted *rbac.State, options PushOptions) (*Push, error) {
	diff, err := EffectRenaming(ctx, server, wanted, options.extras().RenamedGroups)
	if err != nil {
		return nil, err
	}
	needed := map[Record]bool{}
	for _, c := range diff.Changes {
		if c.Kind != KindAssignment && c.Kind != KindMembership {
			needed[c.Record] = true
		}
		if old := c.OldName(); old != "" {
			needed[Record{Kind: KindGroup, Name: old}] = true
		}
	}
	if len(needed) == 0 {
		return &Push{Diff: diff}, nil
	}
	mentions := lint.MentionsOf(slices.Concat(server.Policies, wanted.Policies)...)
	for _, name := range append(mentions.Users, rbac.Admin, options.Caller) {
		needed[Record{Kind: KindUser, Name: name}] = true
	}
	for _, name := range mentions.Groups {
		needed[Record{Kind: KindGroup, Name: name}] = true
	}
	tried, err := NewPush(ctx, onlyNeeded(server, needed), onlyNeeded(wanted, needed), options)
	if err != nil {
		return nil, err
	}
	return &Push{Diff: diff, Impossible: tried.Impossible}, nil
}

// onlyNeeded keeps the needed users, groups and objects, and what decides whether a superuser can change them.
func onlyNeeded(state *rbac.State, needed map[Record]bool) *rbac.State {
	part := *state
	part.Assignments, part.AssignedAt = nil, nil
	part.Pulled = ""
	part.Groups = filtered(state.Groups, func(g *rbac.Group) bool { return needed[Record{Kind: KindGroup, Name: g.Name}] })
	part.Users = filtered(state.Users, func(u *rbac.User) bool { return u.IsSuperuser || needed[Record{Kind: KindUser, Name: u.Username}] })
	for i, u := range part.Users {
		part.Users[i].Groups = filtered(u.Groups, func(name *string) bool { return needed[Record{Kind: KindGroup, Name: *name}] })
	}
	part.Objects = filtered(state.Objects, func(o *rbac.Object) bool {
		return o.Type == rbac.TypeDomains || rbac.Link{Kind: "contentguards"}.Fits(o.Type) || needed[Record{Kind: KindObject, Name: o.Ref().String()}]
	})
	return &part
}

func filtered[T any](records []T, keep func(*T) bool) (kept []T) {
	for i := range records {
		if keep(&records[i]) {
			kept = append(kept, records[i])
		}
	}
	return kept
}
