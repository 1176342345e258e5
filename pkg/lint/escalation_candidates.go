package lint

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// candidate is a door to try: on one object, or with none on any.
type candidate struct {
	action *escalationAction
	object string
	// group, when set, is one whose members alone need try.
	group string
}

// candidates says which doors each user need try. A group's key to an object is tried once, as a
// member with nothing else. If that is refused, only members who hold something that the
// refusal missed can fare better, so the key passes to whoever holds such a thing.
type candidates struct {
	byHolder map[holder][]candidate
	// refused are each group's refused keys, and wide the global and domain permissions that they missed.
	refused     map[string][]candidate
	missingWide map[string][]evaluator.Need
}

// missingPermission is a permission on an object, for want of which a key was refused.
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
			if err != nil || c.gain(member, d, a.Object) == "" {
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

// of returns the user's keys, in lists, their own first.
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

// anyFor is a quick look, which spares compiling the roles of a user with no key.
func (k *candidates) anyFor(user *rbac.User) bool {
	return len(k.byHolder[holder{user: user.Username}]) > 0 ||
		slices.ContainsFunc(user.Groups, func(group string) bool { return len(k.byHolder[holder{group: group}])+len(k.refused[group]) > 0 })
}
