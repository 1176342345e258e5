package people

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/owners"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// rolesToHandOver returns the assignments that the heir lacks on the objects that only the leaver owns.
func rolesToHandOver(site *evaluator.Site, leaver *rbac.User, heir holder) ([]rbac.Assignment, error) {
	state := site.State()
	leaving := leavingRoles(state, leaver)
	before, after, err := ownersAround(state, *leaver, heir, leaving)
	if err != nil {
		return nil, err
	}
	var needed []rbac.Assignment
	for _, typ := range site.Catalog().ObjectTypes() {
		for _, object := range site.Objects(typ) {
			if typ == rbac.TypeTasks || !needsHeir(before.Level(object), after.Level(object), heir) {
				continue
			}
			// All of their roles on it go along, as a guard's downloader does with its owner.
			roles := leaving[object.Ref().String()]
			if before.Level(object) != rbac.LevelObject {
				roles = ownerRoleOn(site, before, object, leaving[""])
			}
			for _, a := range roles {
				needed = append(needed, heir.gets(a))
			}
		}
	}
	held := map[rbac.Assignment]bool{}
	for _, a := range state.Assignments {
		if a == heir.gets(a) {
			held[a] = true
		}
	}
	return sorted(slices.DeleteFunc(needed, func(a rbac.Assignment) bool { return held[a] })), nil
}

// leavingRoles returns the roles that nobody will use once the user has left: their own, and those of the groups in which
// they are the last active member. They are listed by object, with the global and domain roles under "".
func leavingRoles(state *rbac.State, leaver *rbac.User) map[string][]rbac.Assignment {
	emptied := groupsLeftEmpty(state, leaver)
	byObject := map[string][]rbac.Assignment{}
	for _, a := range state.Assignments {
		if a.User == leaver.Username || slices.Contains(emptied, a.Group) {
			byObject[a.Object] = append(byObject[a.Object], a)
		}
	}
	return byObject
}

// ownersAround finds the owners before and after the user leaves, as if no earlier run had been cut off halfway:
// the leaver counts as active, and the heir's copies of the leaver's roles do not count.
func ownersAround(state *rbac.State, leaver rbac.User, heir holder, leaving map[string][]rbac.Assignment) (before, after *owners.Index, err error) {
	leaver.IsActive = nil
	start := withUser(state, leaver)
	start.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool {
		return a.Object != "" && slices.ContainsFunc(leaving[a.Object], func(left rbac.Assignment) bool { return heir.gets(left) == a })
	})
	from, err := evaluator.New(start)
	if err != nil {
		return nil, nil, err
	}
	to, err := evaluator.New(withoutAccess(start, leaver))
	if err != nil {
		return nil, nil, err
	}
	every := func(string) bool { return true }
	return owners.Of(from, every), owners.Of(to, every), nil
}

// needsHeir takes the narrowest level at which an object is owned, before and after. Someone who owns every object of
// its type on the site does not look after this one, any more than a superuser does. Someone who owns those of its
// domain does, so then an heir gets the object if there is one, but none is required.
func needsHeir(before, after rbac.Level, heir holder) bool {
	return before != after && (after != rbac.LevelDomain || heir != holder{})
}

// ownerRoleOn returns one role for an object that the leaver owns only by a global or a domain role, which must not be
// handed over whole. It is the role that a creator gets, or else the wide role itself, on that object alone.
func ownerRoleOn(site *evaluator.Site, index *owners.Index, object *rbac.Object, wide []rbac.Assignment) []rbac.Assignment {
	roles := creatorRoles(site, object.Type)
	for _, a := range wide {
		if a.Domain == "" || a.Domain == refs.DomainName(object) {
			roles = append(roles, a.Role)
		}
	}
	for _, role := range roles {
		a := rbac.Assignment{Role: role, Object: object.Ref().String()}
		if index.MakesOwner(&a) {
			return []rbac.Assignment{a}
		}
	}
	return nil
}

// creatorRoles returns the roles that the hooks give whoever makes an object of a type.
func creatorRoles(site *evaluator.Site, typ string) []string {
	return site.Creation(typ, site.Imagine(rbac.User{Username: rbac.NewName}), true).Roles
}
