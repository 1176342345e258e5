package lint

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// key is a door to try: on one object, or with none on any.
type key struct {
	door   *door
	object string
	// group, when set, is one whose members alone need try.
	group string
}

// keyring says which doors each user need try. A group's key to an object is tried once, as a
// member with nothing else. If that is refused, only members who hold something that the
// refusal missed can fare better, so the key passes to whoever holds such a thing.
type keyring struct {
	held map[holder][]key
	// waiting are each group's refused keys, and wide the global and domain permissions that they missed.
	waiting map[string][]key
	wide    map[string][]evaluator.Need
}

// wish is a permission on an object, for want of which a key was refused.
type wish struct {
	permission string
	key
}

func (c *climb) newKeyring() *keyring {
	k := &keyring{held: map[holder][]key{}, waiting: map[string][]key{}, wide: map[string][]evaluator.Need{}}
	wishes := map[string][]wish{}
	for _, each := range c.grants.keys {
		a, d := each.assignment, each.door
		who, own := holder{a.User, a.Group}, key{door: d, group: a.Group}
		if reachOf(a).typ == d.target {
			own.object = a.Object
		}
		if a.Group != "" && own.object != "" && !d.particular {
			member := c.site.Imagine(rbac.User{Username: sampleName, Groups: []string{a.Group}})
			request, err := c.site.Request(d.question(sampleName, a.Object))
			if err != nil || c.gain(member, d, a.Object) == "" {
				continue
			}
			if decision, seen := request.Watch(member); !decision.Allowed() {
				k.wait(own, seen.Missing, wishes)
				continue
			}
		}
		k.held[who] = append(k.held[who], own)
	}
	if len(wishes) > 0 {
		k.passOn(c.site, wishes)
	}
	return k
}

func (k *keyring) wait(refused key, missing []evaluator.Need, wishes map[string][]wish) {
	k.waiting[refused.group] = append(k.waiting[refused.group], refused)
	for _, need := range missing {
		if need.Object != "" {
			wishes[need.Object] = append(wishes[need.Object], wish{need.Permission, refused})
		} else if !slices.Contains(k.wide[refused.group], need) {
			k.wide[refused.group] = append(k.wide[refused.group], need)
		}
	}
}

func (k *keyring) passOn(site *evaluator.Site, wishes map[string][]wish) {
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
		for _, w := range wishes[a.Object] {
			if a.User != "" && !slices.Contains(groups, w.group) {
				continue
			}
			if role := site.Role(a.Role); role != nil && slices.Contains(role.Permissions, w.permission) {
				k.held[holder{a.User, a.Group}] = append(k.held[holder{a.User, a.Group}], w.key)
			}
		}
	}
}

// of returns the user's keys, in lists, their own first.
func (k *keyring) of(subject *evaluator.Subject) [][]key {
	user := subject.User()
	lists := [][]key{k.held[holder{user: user.Username}]}
	for _, group := range user.Groups {
		lists = append(lists, k.held[holder{group: group}])
		if slices.ContainsFunc(k.wide[group], subject.Has) {
			lists = append(lists, k.waiting[group])
		}
	}
	return lists
}

// mayHave is a quick look, which spares compiling the roles of a user with no key.
func (k *keyring) mayHave(user *rbac.User) bool {
	return len(k.held[holder{user: user.Username}]) > 0 ||
		slices.ContainsFunc(user.Groups, func(group string) bool { return len(k.held[holder{group: group}])+len(k.waiting[group]) > 0 })
}
