package accessdiff

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// roleID numbers the distinct sets of permissions, so a role that is only renamed is no difference. Zero is no role.
type roleID int32

// wideGrant is a role that counts in any request. It is global, or in or on the default domain, where the registry makes some checks for all.
type wideGrant struct {
	level rbac.Level
	role  roleID
}

// objectGrant is a role on an object, or with inDomain in the domain that the object is.
type objectGrant struct {
	object   *object
	role     roleID
	side     int8
	inDomain bool
}

// holder is what a user or a group is assigned. Most holders of a large site are never read beyond that.
type holder struct {
	assignments [2][]rbac.Assignment
	// changed says that the assignments, or the roles in them, are not the same on both sides.
	changed bool
	// wide and objects are set by [comparison.read].
	wide    [2][]wideGrant
	objects []objectGrant
	once    sync.Once
}

type grantTable struct {
	roles [2]map[string]roleID
	// permissions are sorted, by roleID.
	permissions   [][]string
	users, groups map[string]*holder
	// taskRoles are those that anyone may hold on a task that the state leaves out.
	taskRoles        []string
	taskRolesChanged bool
}

func (t *grantTable) build(sites [2]*evaluator.Site, assignments [2][]rbac.Assignment) {
	t.users = make(map[string]*holder, min(len(sites[after].State().Users), len(assignments[after])))
	t.groups = map[string]*holder{}
	t.numberRoles(sites)
	for side := range sites {
		t.addAssignments(side, assignments[side])
	}
	roleChanged := func(a rbac.Assignment) bool { return t.roles[before][a.Role] != t.roles[after][a.Role] }
	rolesChanged := !maps.Equal(t.roles[before], t.roles[after])
	for _, holders := range []map[string]*holder{t.users, t.groups} {
		for _, h := range holders {
			h.changed = !slices.Equal(h.assignments[before], h.assignments[after]) || rolesChanged && slices.ContainsFunc(h.assignments[after], roleChanged)
		}
	}
	site := sites[before]
	for _, name := range site.RoleNames() {
		if site.Omits(rbac.TypeTasks) && site.Fits(site.Role(name), rbac.Assignment{Object: rbac.TypeTasks + ":any"}) {
			t.taskRoles = append(t.taskRoles, name)
			t.taskRolesChanged = t.taskRolesChanged || roleChanged(rbac.Assignment{Role: name})
		}
	}
}

func (t *grantTable) numberRoles(sites [2]*evaluator.Site) {
	t.permissions = [][]string{nil}
	ids := map[string]roleID{}
	for side, site := range sites {
		t.roles[side] = map[string]roleID{}
		for _, name := range site.RoleNames() {
			permissions := set.Sorted(site.Role(name).Permissions)
			key := strings.Join(permissions, " ")
			if ids[key] == 0 {
				ids[key] = roleID(len(t.permissions))
				t.permissions = append(t.permissions, permissions)
			}
			t.roles[side][name] = ids[key]
		}
	}
}

// addAssignments copies nothing for a holder whose assignments stand together, as they do in a file.
func (t *grantTable) addAssignments(side int, all []rbac.Assignment) {
	for len(all) > 0 {
		end := 1
		for end < len(all) && all[end].User == all[0].User && all[end].Group == all[0].Group {
			end++
		}
		if h := t.holder(&all[0]); h.assignments[side] == nil {
			h.assignments[side] = all[:end:end]
		} else {
			h.assignments[side] = append(h.assignments[side], all[:end]...)
		}
		all = all[end:]
	}
}

// read looks up the roles and objects of a holder's assignments, once for both sides where they are the same.
func (c *comparison) read(h *holder) { h.once.Do(func() { c.readOnce(h) }) }

func (c *comparison) readOnce(h *holder) {
	h.objects = make([]objectGrant, 0, len(h.assignments[after]))
	if h.changed {
		c.readSide(h, before, before)
		c.readSide(h, after, after)
		return
	}
	c.readSide(h, before, bothSides)
	h.wide[after] = h.wide[before]
}

// readSide adds one side's assignments, as holding on the given sides.
func (c *comparison) readSide(h *holder, side int, holdsOn int8) {
	defaultDomain := c.objects.defaultDomain[0].self.ref
	for i := range h.assignments[side] {
		a := &h.assignments[side][i]
		role := c.grants.roles[side][a.Role]
		switch {
		case role == 0:
		case a.Object == defaultDomain, a.Object == "" && (a.Domain == "" || a.Domain == rbac.DefaultDomain):
			h.wide[side] = append(h.wide[side], wideGrant{a.Level(), role})
		case a.Object == "":
			h.objects = append(h.objects, objectGrant{c.objects.find(refs.Domain(a.Domain)), role, holdsOn, true})
		default:
			h.objects = append(h.objects, objectGrant{c.objects.find(a.Object), role, holdsOn, false})
		}
	}
}

func (t *grantTable) holder(a *rbac.Assignment) *holder {
	holders, name := t.users, a.User
	if a.Group != "" {
		holders, name = t.groups, a.Group
	}
	if holders[name] == nil {
		holders[name] = &holder{}
	}
	return holders[name]
}

// holdersOf appends those through which a user holds roles.
func (t *grantTable) holdersOf(holders []*holder, user *rbac.User) []*holder {
	if user == nil {
		return holders
	}
	if h := t.users[user.Username]; h != nil {
		holders = append(holders, h)
	}
	for _, name := range user.Groups {
		if h := t.groups[name]; h != nil {
			holders = append(holders, h)
		}
	}
	return holders
}

// permissionChange is the permissions that a caller has on one side alone.
type permissionChange struct{ gained, lost []string }

// add compares the roles held at one place.
func (p *permissionChange) add(t *grantTable, roles [2][]roleID) {
	var held [2][]string
	for side := range roles {
		for _, role := range roles[side] {
			held[side] = append(held[side], t.permissions[role]...)
		}
	}
	p.merge(permissionChange{gained: minus(held[after], held[before]), lost: minus(held[before], held[after])})
}

func (p *permissionChange) merge(other permissionChange) {
	if other.any() {
		p.gained = set.Sorted(slices.Concat(p.gained, other.gained))
		p.lost = set.Sorted(slices.Concat(p.lost, other.lost))
	}
}

func (p *permissionChange) any() bool { return len(p.gained)+len(p.lost) > 0 }

func minus(all, others []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(others, name) })
}
