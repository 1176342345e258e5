package accessdiff

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// roleID numbers the distinct sets of permissions, so a role that is only renamed is no difference. Zero is no role.
type roleID int32

// wideGrant is a role that counts in any request: global, in a domain, or on a domain as an object.
type wideGrant struct {
	domain, object string
	role           roleID
}

type objectGrant struct {
	object *object
	role   roleID
	side   int8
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
	t.permissions = [][]string{nil}
	t.users, t.groups = make(map[string]*holder, min(len(sites[after].State().Users), len(assignments[after]))), map[string]*holder{}
	ids := map[string]roleID{}
	for side, site := range sites {
		t.roles[side] = map[string]roleID{}
		for _, name := range site.RoleNames() {
			permissions := set.Sorted(site.Role(name).Permissions)
			key := strings.Join(permissions, " ")
			if ids[key] == 0 {
				ids[key], t.permissions = roleID(len(t.permissions)), append(t.permissions, permissions)
			}
			t.roles[side][name] = ids[key]
		}
		t.addAssignments(side, assignments[side])
	}
	roleChanged := func(a rbac.Assignment) bool { return t.roles[before][a.Role] != t.roles[after][a.Role] }
	rolesChanged := !maps.Equal(t.roles[before], t.roles[after])
	for _, holders := range []map[string]*holder{t.users, t.groups} {
		for _, h := range holders {
			h.changed = !slices.Equal(h.assignments[before], h.assignments[after]) || rolesChanged && slices.ContainsFunc(h.assignments[after], roleChanged)
		}
	}
	for _, name := range sites[before].RoleNames() {
		if site := sites[before]; site.Omits(rbac.TypeTasks) && site.Fits(site.Role(name), rbac.Assignment{Object: rbac.TypeTasks + ":any"}) {
			t.taskRoles, t.taskRolesChanged = append(t.taskRoles, name), t.taskRolesChanged || t.roles[before][name] != t.roles[after][name]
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
	for side, assignments := range h.assignments {
		on := int8(side)
		if !h.changed {
			if on = bothSides; side == after {
				h.wide[after] = h.wide[before]
				return
			}
		}
		for i := range assignments {
			switch a, role := &assignments[i], c.grants.roles[side][assignments[i].Role]; {
			case role == 0:
			case a.Object == "" || strings.HasPrefix(a.Object, rbac.TypeDomains+":"):
				h.wide[side] = append(h.wide[side], wideGrant{a.Domain, a.Object, role})
			default:
				h.objects = append(h.objects, objectGrant{c.objects.find(a.Object), role, on})
			}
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
	p.gained, p.lost = set.Sorted(append(p.gained, minus(held[after], held[before])...)), set.Sorted(append(p.lost, minus(held[before], held[after])...))
}

func (p *permissionChange) merge(other permissionChange) {
	if other.any() {
		p.gained, p.lost = set.Sorted(slices.Concat(p.gained, other.gained)), set.Sorted(slices.Concat(p.lost, other.lost))
	}
}

func (p *permissionChange) any() bool { return len(p.gained)+len(p.lost) > 0 }

func minus(all, others []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(others, name) })
}
