package accessdiff

import (
	"cmp"
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// caller is a user on the sides that have them, or the anonymous caller.
type caller struct {
	name  rbac.Caller
	users [2]*rbac.User
	// imagined users are on no site. absentBefore makes even the anonymous caller new.
	imagined, absentBefore bool
}

func (who *caller) exists(side int) bool {
	return who.users[side] != nil || who.name == rbac.Anonymous && (side == after || !who.absentBefore)
}

func (who *caller) username() string {
	if user := cmp.Or(who.users[after], who.users[before]); user != nil {
		return user.Username
	}
	return ""
}

// callers returns the anonymous caller and the users of either side.
func (c *comparison) callers() []caller {
	admin := new(rbac.ImpliedAdmin())
	all := make([]caller, 0, len(c.sites[after].State().Users)+2)
	all = append(all, caller{name: rbac.Anonymous}, caller{name: rbac.Admin, users: [2]*rbac.User{admin, admin}})
	indexOf := make(map[string]int, cap(all))
	indexOf[rbac.Admin] = 1
	for side, site := range c.sites {
		for i := range site.State().Users {
			user := &site.State().Users[i]
			index, known := indexOf[user.Username]
			if !known {
				index = len(all)
				indexOf[user.Username] = index
				all = append(all, caller{name: rbac.Caller(user.Username)})
			}
			all[index].users[side] = user
		}
	}
	return all
}

// differs reports whether anything may differ for the caller between the sides.
func (c *comparison) differs(who *caller) bool {
	from, to := who.users[before], who.users[after]
	switch {
	case c.reachesEveryone:
		return true
	case from == nil || to == nil:
		return from != to
	case from.Active() != to.Active(), from.IsStaff != to.IsStaff, from.IsSuperuser != to.IsSuperuser:
		return true
	case from.ID != to.ID, !slices.Equal(from.Groups, to.Groups):
		return true
	}
	var room [8]*holder
	return slices.ContainsFunc(c.grants.holdersOf(room[:0], to), func(h *holder) bool { return h.changed })
}

// callerClass is the callers who differ only in their roles on single objects, and in domains other than the default.
type callerClass struct {
	// otherPrincipal says that the caller is not the same to a statement on both sides, as when they become staff.
	otherPrincipal bool
	// wide has the changed permissions that count in every request.
	wide permissionChange
	// answers are by the class of the request's domain, which is nil for a new one.
	answers map[*objectClass]*answers
	// searches has the findings for each domain and set of object classes that has come up.
	searches map[string]*findingList
}

func (c *comparison) classOf(who *caller, holders [2][]*holder) *callerClass {
	var (
		room [128]byte
		ends [2]int
		wide [2][]wideGrant
	)
	key := room[:0]
	for side, site := range c.sites {
		key = strconv.AppendBool(key, who.exists(side))
		key = append(c.users.AppendKeyButNamesake(key, site, who.users[side]), '|')
		ends[side] = len(key)
	}
	for side := range wide {
		wide[side] = wideGrantsOf(holders[side], side)
		for _, g := range wide[side] {
			key = strconv.AppendInt(key, int64(g.role), 10)
			key = append(key, g.level...)
		}
		key = append(key, '|')
	}
	class := c.callerClasses[string(key)]
	if class == nil {
		class = &callerClass{
			otherPrincipal: string(key[:ends[before]]) != string(key[ends[before]:ends[after]]),
			wide:           c.wideChange(wide),
			answers:        map[*objectClass]*answers{},
			searches:       map[string]*findingList{},
		}
		c.callerClasses[string(key)] = class
	}
	return class
}

// wideGrantsOf returns a sorted set.
func wideGrantsOf(holders []*holder, side int) (grants []wideGrant) {
	for _, h := range holders {
		grants = append(grants, h.wide[side]...)
	}
	slices.SortFunc(grants, func(a, b wideGrant) int { return cmp.Or(cmp.Compare(a.role, b.role), cmp.Compare(a.level, b.level)) })
	return slices.Compact(grants)
}

// wideChange compares the two sides at each level.
func (c *comparison) wideChange(grants [2][]wideGrant) (change permissionChange) {
	byLevel := map[rbac.Level][2][]roleID{}
	for side := range grants {
		for _, g := range grants[side] {
			roles := byLevel[g.level]
			roles[side] = append(roles[side], g.role)
			byLevel[g.level] = roles
		}
	}
	for _, roles := range byLevel {
		change.add(&c.grants, roles)
	}
	return change
}

// holdersOf returns those through which the caller holds roles on each side, read.
func (c *comparison) holdersOf(who *caller) (holders [2][]*holder) {
	for side, user := range who.users {
		holders[side] = c.grants.holdersOf(nil, user)
		for _, h := range holders[side] {
			c.read(h)
		}
	}
	return holders
}

func (c *comparison) classify(who *caller) (*callerClass, heldObjects) {
	holders := c.holdersOf(who)
	return c.classOf(who, holders), c.heldBy(who, holders)
}

func (c *comparison) subjects(who *caller) (subjects [2]*evaluator.Subject) {
	for side, site := range c.sites {
		switch {
		case !who.exists(side):
		case who.imagined:
			subjects[side] = site.Imagine(*who.users[side])
		default:
			subjects[side], _ = site.Subject(who.name) // The caller is on this side.
		}
	}
	return subjects
}
