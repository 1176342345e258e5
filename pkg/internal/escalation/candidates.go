package escalation

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

// candidate is an action to try for a user: on one object, or on any if object is empty.
type candidate struct {
	action *action
	object string
	// group, when set, limits the candidate to that group's members.
	group string
}

// holder is a user or a group.
type holder struct{ user, group string }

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

func (f *Finder) findCandidates() *candidates {
	k := &candidates{byHolder: map[holder][]candidate{}, refused: map[string][]candidate{}, missingWide: map[string][]evaluator.Need{}}
	missingOn := map[string][]missingPermission{}
	for held, a := range f.enablingAssignments {
		c := candidate{action: a, group: held.Group}
		if refs.Type(held.Object) == a.target {
			c.object = held.Object
		}
		if c.group != "" && c.object != "" && !a.namesPrincipals {
			member := f.site.Imagine(rbac.User{Username: sample.Name, Groups: []string{c.group}})
			request, err := f.site.Request(a.question(c.object))
			if err != nil || !f.Offers(member, a.question(c.object)) {
				continue
			}
			if decision, seen := request.Watch(member); !decision.Allowed() {
				k.noteRefusal(c, seen.Missing, missingOn)
				continue
			}
		}
		k.add(held, c)
	}
	if len(missingOn) > 0 {
		k.addHoldersOf(f.site, missingOn)
	}
	return k
}

// enablingAssignments yields each assignment with each action that it may allow.
func (f *Finder) enablingAssignments(yield func(*rbac.Assignment, *action) bool) {
	enabled := map[usage.RoleScope][]*action{}
	for key := range f.usage.Effects {
		role := f.site.Role(key.Role)
		for _, a := range f.actions {
			if role != nil && a.mayBeEnabledBy(role, key.Scope) {
				enabled[key] = append(enabled[key], a)
			}
		}
	}
	assignments := f.site.State().Assignments
	for i := range assignments {
		held := &assignments[i]
		for _, a := range enabled[usage.RoleScope{Role: held.Role, Scope: usage.ScopeOf(held)}] {
			if !yield(held, a) {
				return
			}
		}
	}
}

// add gives a candidate to the holder of an assignment.
func (k *candidates) add(held *rbac.Assignment, c candidate) {
	who := holder{held.User, held.Group}
	k.byHolder[who] = append(k.byHolder[who], c)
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

// addHoldersOf gives each refused candidate to those who hold what it lacked on an object.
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
		if a.User != user { // A user's assignments mostly stand together, which saves lookups.
			user, groups = a.User, groupsOf[a.User]
		}
		for _, missing := range missingOn[a.Object] {
			if a.User != "" && !slices.Contains(groups, missing.group) {
				continue
			}
			if role := site.Role(a.Role); role != nil && slices.Contains(role.Permissions, missing.permission) {
				k.add(a, missing.candidate)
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
