// Package people works out what a site should look like once a user has left, and how two users differ.
// It reads a state and writes nothing: package plan makes the writes.
package people

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Offboarding is what becomes of a user who leaves, and of what only they own.
type Offboarding struct {
	User string `json:"user"`
	// To is the heir, as it was given: a username, "group:NAME", or nothing.
	To string `json:"to"`
	// OnlyOwned are the references of the objects that need a new owner. With no heir, they are left without one.
	OnlyOwned []string `json:"only_owned"`
	// HandedOver are the assignments that the heir gets on those objects.
	HandedOver []rbac.Assignment `json:"handed_over"`
	// Remains is what offboarding cannot or does not take away.
	Remains []Remainder `json:"remains"`
	// Wanted is the site afterwards.
	Wanted *rbac.State `json:"-"`
}

// Offboard deactivates a user, removes their groups and their roles but for those on tasks, and hands what only they
// own to an heir: a username, "group:NAME", or "" for nobody. It does not change the state.
func Offboard(state *rbac.State, username, to string) (*Offboarding, error) {
	site, err := evaluator.New(state)
	if err != nil {
		return nil, err
	}
	leaver, err := userIn(site, username)
	if err != nil {
		return nil, err
	}
	heir, err := heirIn(site, leaver, to)
	if err != nil {
		return nil, err
	}
	o := &Offboarding{User: username, To: to, OnlyOwned: []string{}, HandedOver: []rbac.Assignment{}, Remains: remaindersOf(site, leaver)}
	needed, err := rolesToHandOver(site, leaver, heir)
	if err != nil {
		return nil, err
	}
	for _, a := range needed {
		o.OnlyOwned = append(o.OnlyOwned, a.Object)
		if to != "" {
			o.HandedOver = append(o.HandedOver, a)
		}
	}
	o.OnlyOwned = slices.Compact(o.OnlyOwned)
	o.Wanted = withoutAccess(state, *leaver)
	o.Wanted.Assignments = append(o.Wanted.Assignments, o.HandedOver...)
	return o, nil
}

func userIn(site *evaluator.Site, username string) (*rbac.User, error) {
	if !site.HasUser(username) {
		return nil, rbac.NotFound(rbac.KindUser, username, site.Usernames())
	}
	subject, err := site.Subject(rbac.Caller(username))
	if err != nil {
		return nil, err
	}
	return subject.User(), nil
}

// holder is a user or a group. The zero holder is nobody.
type holder struct{ user, group string }

// gets returns an assignment with this holder in place of its own.
func (h holder) gets(a rbac.Assignment) rbac.Assignment {
	a.User = h.user
	a.Group = h.group
	return a
}

// heirIn refuses an heir who would leave the objects with nobody to look after them.
func heirIn(site *evaluator.Site, leaver *rbac.User, to string) (holder, error) {
	if to == "" {
		return holder{}, nil
	}
	if group, ok := names.GroupIn(rbac.Caller(to)); ok {
		switch {
		case !slices.Contains(site.GroupNames(), group):
			return holder{}, rbac.NotFound(rbac.KindGroup, group, site.GroupNames())
		case !staffedGroups(site.State(), leaver.Username)[group]:
			return holder{}, rbac.Invalidf("group %s would have no active member to look after the objects; add one, or name another heir", group)
		}
		return holder{group: group}, nil
	}
	if !site.HasUser(to) && slices.Contains(site.GroupNames(), to) {
		return holder{}, rbac.Invalidf("no user %q; for the group, write %q", to, names.GroupPrefix+to)
	}
	user, err := userIn(site, to)
	switch {
	case err != nil:
		return holder{}, err
	case to == leaver.Username:
		return holder{}, rbac.Invalidf("%s cannot be their own heir; name another user, or group:NAME", to)
	case !user.Active():
		return holder{}, rbac.Invalidf("%s is inactive, and so could not look after the objects; name another user, or group:NAME", to)
	}
	return holder{user: to}, nil
}

// staffedGroups returns the groups that have an active member other than one user.
func staffedGroups(state *rbac.State, except string) map[string]bool {
	staffed := map[string]bool{}
	for _, user := range state.Users {
		if user.Active() && user.Username != except {
			for _, group := range user.Groups {
				staffed[group] = true
			}
		}
	}
	return staffed
}

// groupsLeftEmpty returns the groups that have no active member once a user has left.
func groupsLeftEmpty(state *rbac.State, leaver *rbac.User) []string {
	staffed := staffedGroups(state, leaver.Username)
	return slices.DeleteFunc(slices.Sorted(slices.Values(leaver.Groups)), func(group string) bool { return staffed[group] })
}

// withoutAccess returns a copy of a state in which a user is inactive, in no group, and has roles only on tasks.
func withoutAccess(state *rbac.State, user rbac.User) *rbac.State {
	user.IsActive = new(false)
	user.Groups = nil
	next := withUser(state, user)
	next.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool {
		return a.User == user.Username && !isOnTask(a)
	})
	return next
}

// withUser returns a copy of a state with a user's record replaced. The implied admin's is added.
func withUser(state *rbac.State, user rbac.User) *rbac.State {
	next := *state
	next.Users = slices.DeleteFunc(slices.Clone(state.Users), func(u rbac.User) bool { return u.Username == user.Username })
	next.Users = append(next.Users, user)
	return &next
}

func isOnTask(a rbac.Assignment) bool { return refs.Type(a.Object) == rbac.TypeTasks }

// sorted puts assignments in order of place and role, and drops the duplicates that hooks can make.
func sorted(assignments []rbac.Assignment) []rbac.Assignment {
	slices.SortFunc(assignments, func(a, b rbac.Assignment) int {
		return cmp.Or(cmp.Compare(a.Object, b.Object), cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Role, b.Role))
	})
	return slices.Compact(assignments)
}
