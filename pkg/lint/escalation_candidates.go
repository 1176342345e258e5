package lint

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// candidate is an action to try for a user: on one object, or on any if object is empty.
type candidate struct {
	action *escalationAction
	object string
	// group, when set, limits the candidate to that group's members.
	group string
}

// candidates says which actions to try for each user, so that not every user is tried on every object.
//
// A group's role on an object is tried once, as a member with no other role. If that is refused, a member can succeed
// only by holding a permission that the refusal found missing. So the candidate is kept only for the holders of such a
// permission.
type candidates struct {
	byHolder map[holder][]candidate
	// refused holds each group's refused candidates, and missingWide the global and domain permissions that they lacked.
	refused     map[string][]candidate
	missingWide map[string][]evaluator.Need
}

// missingPermission is a permission on an object, and the candidate that was refused for lack of it.
type missingPermission struct {
	permission string
	candidate
}

func (c *escalationSearch) findCandidates() *candidates {
	k := &candidates{byHolder: map[holder][]candidate{}, refused: map[string][]candidate{}, missingWide: map[string][]evaluator.Need{}}
	missingOn := map[string][]missingPermission{}
	for _, each := range c.assignments.risky {
		a, d := each.assignment, each.action
		who, own := holder{a.User, a.Group}, candidate{action: d, group: a.Group}
		if scopeOf(a).typ == d.target {
			own.object = a.Object
		}
		if a.Group != "" && own.object != "" && !d.namesPrincipals {
			member := c.site.Imagine(rbac.User{Username: sampleName, Groups: []string{a.Group}})
			request, err := c.site.Request(d.question(sampleName, a.Object))
			if err != nil || c.gain(member, d, a.Object).isEmpty() {
				continue
			}
			if decision, seen := request.Watch(member); !decision.Allowed() {
				k.noteRefusal(own, seen.Missing, missingOn)
				continue
			}
		}
		k.byHolder[who] = append(k.byHolder[who], own)
	}
	if len(missingOn) > 0 {
		k.addHoldersOf(c.site, missingOn)
	}
	return k
}

func (k *candidates) noteRefusal(refused candidate, missing []evaluator.Need, missingOn map[string][]missingPermission) {
	k.refused[refused.group] = append(k.refused[refused.group], refused)
	for _, need := range missing {
		if need.Object != "" {
			missingOn[need.Object] = append(missingOn[need.Object], missingPermission{need.Permission, refused})
		} else if !slices.Contains(k.missingWide[refused.group], need) {
			k.missingWide[refused.group] = append(k.missingWide[refused.group], need)
		}
	}
}

func (k *candidates) addHoldersOf(site *evaluator.Site, missingOn map[string][]missingPermission) {
	state := site.State()
	groupsOf := make(map[string][]string, len(state.Users))
	for i := range state.Users {
		groupsOf[state.Users[i].Username] = state.Users[i].Groups
	}
	var (
		user   string
		groups []string
	)
	for i := range state.Assignments {
		a := &state.Assignments[i]
		if a.User != user {
			user, groups = a.User, groupsOf[a.User]
		}
		for _, w := range missingOn[a.Object] {
			if a.User != "" && !slices.Contains(groups, w.group) {
				continue
			}
			if role := site.Role(a.Role); role != nil && slices.Contains(role.Permissions, w.permission) {
				k.byHolder[holder{a.User, a.Group}] = append(k.byHolder[holder{a.User, a.Group}], w.candidate)
			}
		}
	}
}

// of returns the user's candidates: their own first, then one list for each group.
func (k *candidates) of(subject *evaluator.Subject) [][]candidate {
	user := subject.User()
	lists := [][]candidate{k.byHolder[holder{user: user.Username}]}
	for _, group := range user.Groups {
		lists = append(lists, k.byHolder[holder{group: group}])
		if slices.ContainsFunc(k.missingWide[group], subject.Has) {
			lists = append(lists, k.refused[group])
		}
	}
	return lists
}

// anyFor reports whether the user may have a candidate. It is cheap, and avoids compiling the roles of the many users
// who have none.
func (k *candidates) anyFor(user *rbac.User) bool {
	return len(k.byHolder[holder{user: user.Username}]) > 0 ||
		slices.ContainsFunc(user.Groups, func(group string) bool { return len(k.byHolder[holder{group: group}])+len(k.refused[group]) > 0 })
}
