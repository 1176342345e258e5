package rules

import (
	"cmp"
	"fmt"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// setAssignments goes once through the site's assignments, of which there can be millions, and keeps their order.
func (e *expansion) setAssignments(caller string) {
	fromHooks := e.givenOnCreation(caller)
	goesWithRecord := e.removedWithRecords()
	hooks := newHookRoles(e.draft)
	kept := make([]rbac.Assignment, 0, len(e.site.Assignments)+len(e.granted)+len(fromHooks))
	present := make(map[rbac.Assignment]bool, len(e.granted))
	var (
		holder  rbac.Assignment
		managed bool
	)
	for i := range e.site.Assignments {
		a := &e.site.Assignments[i]
		if a.User != holder.User || a.Group != holder.Group {
			holder = *a
			managed = e.managesHolder(a)
		}
		switch {
		case goesWithRecord(a):
			continue
		case managed && e.Sources[*a] != nil:
			present[*a] = true
		case e.managedObjects[a.Object]:
			continue
		case !managed:
		case e.hasExpired(a):
			continue
		case hooks.give(*a):
			e.Spared = append(e.Spared, *a)
		default:
			continue
		}
		kept = append(kept, *a)
	}
	for _, a := range e.granted {
		canBeTakenBack := a.User == "" || e.Sources[a].Until != "" || e.managedObjects[a.Object]
		if !present[a] && !canBeTakenBack && hooks.give(a) {
			message := fmt.Sprintf(`Pulp gives %q to creators too, so rules never take it back from a user; `+
				`give it to a group, or with "until", or list the objects under "manages"`, a.Role)
			e.warn(Warning{e.Sources[a].Line, message})
		}
	}
	for _, a := range slices.Concat(e.granted, fromHooks) {
		if !present[a] {
			kept = append(kept, a)
			present[a] = true
		}
	}
	e.State.Assignments = kept
}

func (e *expansion) managesHolder(a *rbac.Assignment) bool {
	if a.Group != "" {
		return e.namedGroups[a.Group] || e.managesGroup(a.Group)
	}
	return e.namedUsers[a.User] || e.manages.users.match(a.User)
}

// removedWithRecords returns a test for the assignments that Pulp deletes along with a group or a role that the file removes.
func (e *expansion) removedWithRecords() func(*rbac.Assignment) bool {
	groups := map[string]bool{}
	groupRefs := map[string]bool{}
	roles := map[string]bool{}
	for _, g := range e.site.Groups {
		if e.dropsGroup(g.Name) {
			groups[g.Name] = true
			groupRefs[refs.Group(g.Name)] = true
		}
	}
	for _, r := range e.site.Roles {
		if e.dropsRole(&r) {
			roles[r.Name] = true
		}
	}
	return func(a *rbac.Assignment) bool { return groups[a.Group] || groupRefs[a.Object] || roles[a.Role] }
}

// givenOnCreation returns what the creation hooks give on the domains, groups and guards that the file creates, and it does not take back.
func (e *expansion) givenOnCreation(caller string) (given []rbac.Assignment) {
	for _, ref := range e.created {
		// A request that fails gives nothing, and the plan says why it would fail.
		answer, _ := e.draft.Answer(rbac.Question{User: rbac.Caller(cmp.Or(caller, e.superuser)), Action: "create", Type: ref.Type, Domain: ref.Domain})
		for _, a := range answer.Gains {
			a.Object = ref.String()
			if !e.managedObjects[a.Object] && !e.hasExpired(&a) {
				given = append(given, a)
			}
		}
	}
	return given
}

// hookRoles knows which roles a site's creation hooks give to whom.
type hookRoles struct {
	site  *evaluator.Site
	known map[holderAndType][]string
}

type holderAndType struct{ user, group, typ string }

func newHookRoles(site *evaluator.Site) *hookRoles {
	return &hookRoles{site: site, known: map[holderAndType][]string{}}
}

// give reports whether a hook would have made the assignment: for a user who created the object, or for a user or a group that it names.
func (h *hookRoles) give(a rbac.Assignment) bool {
	if a.Object == "" {
		return false
	}
	key := holderAndType{a.User, a.Group, refs.Type(a.Object)}
	roles, known := h.known[key]
	if !known {
		// A group stands in as a member whom no hook names, and who is not the creator.
		user := rbac.User{Username: rbac.NewName, Groups: []string{a.Group}}
		if a.Group == "" {
			user = rbac.User{Username: a.User}
		}
		roles = h.site.Creation(key.typ, h.site.Imagine(user), a.Group == "").Roles
		h.known[key] = roles
	}
	return slices.Contains(roles, a.Role)
}

// roleFits reports whether Pulp accepts a role at a level, and on a type if that is the object level.
// A permission that the catalog lacks is taken to fit a domain, and the types of its own plugin that the catalog lacks too.
func roleFits(site *evaluator.Site, role *rbac.Role, level rbac.Level, typ string) bool {
	c := site.Catalog()
	var at rbac.Assignment
	switch level {
	case rbac.LevelObject:
		at.Object = rbac.NewRef("", typ, rbac.NewName).String()
	case rbac.LevelDomain:
		at.Domain = rbac.DefaultDomain
	case rbac.LevelGlobal:
	}
	return site.Fits(role, at) || slices.ContainsFunc(role.Permissions, func(permission string) bool {
		if c.ModelOf(permission) != nil {
			return false
		}
		isUnknownTypeOfPlugin := c.ObjectModel(typ) == nil && hasWord(typ, catalog.PluginOf(permission))
		return typ == "" || isUnknownTypeOfPlugin
	})
}
