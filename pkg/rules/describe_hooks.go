package rules

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// splitByHooks returns a site's assignments as those that somebody granted, or may have, and those that its creation hooks explain.
//
// Pulp does not record who created an object. A user counts as its creator only if they have every role that a creator gets,
// they may create it, and that is true of nobody else. Of two such users one was granted the role, so both count as granted.
func splitByHooks(site *evaluator.Site) (granted, fromHooks []rbac.Assignment) {
	hooks := newHookRoles(site)
	ofCreators := map[holderAndType][]string{}
	creatorRoles := func(a rbac.Assignment) []string {
		key := holderAndType{user: a.User, typ: refs.Type(a.Object)}
		if _, known := ofCreators[key]; !known {
			ofCreators[key] = onlyAsCreator(site, key.user, key.typ)
		}
		return ofCreators[key]
	}
	claims := map[string]map[string][]rbac.Assignment{} // By object, and then by user.
	for _, a := range slices.Compact(slices.SortedFunc(slices.Values(site.State().Assignments), set.CompareAssignments)) {
		switch {
		case !hooks.give(a):
			granted = append(granted, a)
		case a.Group != "" || !slices.Contains(creatorRoles(a), a.Role): // A hook names this holder.
			fromHooks = append(fromHooks, a)
		default:
			if claims[a.Object] == nil {
				claims[a.Object] = map[string][]rbac.Assignment{}
			}
			claims[a.Object][a.User] = append(claims[a.Object][a.User], a)
		}
	}
	isDoubted := doubter(site)
	for _, byUser := range claims {
		var creators []string
		for user, held := range byUser {
			if len(held) == len(creatorRoles(held[0])) && !isDoubted(held[0]) {
				creators = append(creators, user)
			}
		}
		for user, held := range byUser {
			if slices.Equal(creators, []string{user}) {
				fromHooks = append(fromHooks, held...)
			} else {
				granted = append(granted, held...)
			}
		}
	}
	return granted, fromHooks
}

// onlyAsCreator returns the roles that the hooks give a user on an object that they create, and not on one that another does.
func onlyAsCreator(site *evaluator.Site, user, typ string) []string {
	subject := site.Imagine(rbac.User{Username: user})
	always := site.Creation(typ, subject, false).Roles
	return slices.DeleteFunc(set.Sorted(site.Creation(typ, subject, true).Roles), func(role string) bool { return slices.Contains(always, role) })
}
