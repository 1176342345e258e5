package difftext

import (
	"cmp"
	"maps"
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// population is a site's active users, which are those that a change can reach.
type population struct {
	users []string
	// groups has only the users who are to be named, and members only their groups.
	groups, members map[string][]string
	// changedUsers are those whose own record, roles or groups change, and changedGroups those whose roles do.
	changedUsers, changedGroups map[string]bool
}

func populationOf(state *rbac.State, changes []plan.Change, named []plan.Cohort) population {
	p := population{users: make([]string, 0, len(state.Users)+1), members: map[string][]string{}, groups: map[string][]string{}}
	hasAdmin := false
	toName := map[rbac.Caller]bool{}
	for _, cohort := range named {
		for _, caller := range cohort.Callers {
			toName[caller] = true
		}
	}
	for i := range state.Users {
		if user := &state.Users[i]; user.Active() && toName[rbac.Caller(user.Username)] {
			p.groups[user.Username] = user.Groups
			for _, group := range user.Groups {
				p.members[group] = nil
			}
		}
	}
	for i := range state.Users {
		user := &state.Users[i]
		hasAdmin = hasAdmin || user.Username == rbac.Admin
		if !user.Active() {
			continue
		}
		p.users = append(p.users, user.Username)
		for _, group := range user.Groups {
			if members, wanted := p.members[group]; wanted {
				p.members[group] = append(members, user.Username)
			}
		}
	}
	p.changedUsers, p.changedGroups = map[string]bool{}, map[string]bool{}
	for _, c := range changes {
		switch {
		case c.Kind == plan.KindUser:
			p.changedUsers[c.Name] = true
		case c.User != "":
			p.changedUsers[c.User] = true
		case c.Group != "":
			p.changedGroups[c.Group] = true
		}
	}
	if !hasAdmin {
		p.users = append(p.users, rbac.Admin)
		p.groups[rbac.Admin] = nil
	}
	return p
}

// name says who the callers are in few words. It names a group only when all of its members are among them,
// and not when each of those has a change of their own while the group has none.
func (p population) name(callers []rbac.Caller) (who string, plural bool) {
	if callers[0] == rbac.Anonymous {
		return "anyone who has not signed in", false
	}
	among := make(map[string]bool, len(callers))
	groups := map[string]bool{}
	active := 0
	for _, caller := range callers {
		own, isActive := p.groups[string(caller)]
		among[string(caller)] = true
		if isActive {
			active++
		}
		for _, group := range own {
			groups[group] = true
		}
	}
	outside := func(user string) bool { return !among[user] }
	unnamed := maps.Clone(among)
	var parts []string
	for _, group := range slices.SortedFunc(maps.Keys(groups), func(a, b string) int {
		return cmp.Or(len(p.members[b])-len(p.members[a]), cmp.Compare(a, b))
	}) {
		members := p.members[group]
		if slices.ContainsFunc(members, outside) || !slices.ContainsFunc(members, func(user string) bool { return unnamed[user] }) {
			continue
		}
		if !p.changedGroups[group] && !slices.ContainsFunc(members, func(user string) bool { return !p.changedUsers[user] }) {
			continue
		}
		parts = append(parts, "group "+group+" ("+firstNames(slices.Sorted(slices.Values(members)))+")")
		for _, user := range members {
			delete(unnamed, user)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unnamed)) {
		parts = append(parts, words.LaterCaller(rbac.Caller(name)))
	}
	// An inactive user can be among them, since downloads treat one as anonymous.
	switch allActive, others := active == len(among), len(p.users)-active; {
	case allActive && len(parts) > 1 && others == 0:
		return "every active user", false
	case allActive && len(parts) > mostNames && others < len(among):
		rest := slices.DeleteFunc(slices.Clone(p.users), func(user string) bool { return among[user] })
		slices.Sort(rest)
		return "every active user but " + firstNames(rest), false
	default:
		return firstNames(parts), len(parts) > 1
	}
}
