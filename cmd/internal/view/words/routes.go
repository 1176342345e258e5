package words

import (
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Route says how an assignment reaches a user, as in "rpm_syncer, through group release".
// The object goes unsaid when it is the one under discussion.
func Route(route audit.Route, about string) string {
	text := route.Role
	switch {
	case route.Level == rbac.LevelGlobal:
		text += ", globally"
	case route.Level == rbac.LevelDomain:
		text += ", in domain " + route.Domain
	case route.Object != about:
		text += ", on " + names.Describe(route.Object)
	}
	if route.Group != "" {
		text += ", through group " + route.Group
	}
	return text
}

// Decisive leaves out each route whose role adds nothing to that of another, at the same place or a wider one.
// A request takes the first role that has each permission, so a viewer's can stand beside an owner's that needs no help.
func Decisive(site *evaluator.Site, routes []audit.Route) (kept []audit.Route) {
	covers := func(wide, narrow audit.Route) bool {
		reaches := wide.Level == rbac.LevelGlobal || wide.Object == narrow.Object && wide.Domain == narrow.Domain
		big, small := site.Role(wide.Role), site.Role(narrow.Role)
		if !reaches || big == nil || small == nil {
			return false
		}
		return big == small || !slices.ContainsFunc(small.Permissions, func(name string) bool { return !slices.Contains(big.Permissions, name) })
	}
	for _, route := range routes {
		if !slices.ContainsFunc(kept, func(other audit.Route) bool { return covers(other, route) }) {
			kept = append(slices.DeleteFunc(kept, func(other audit.Route) bool { return covers(route, other) }), route)
		}
	}
	return kept
}

// NoRole stands in place of the routes of a request that takes no role.
var NoRole = audit.Route{Level: rbac.LevelGlobal}

// Through says briefly where some roles come from, as in "own role" or "through release".
func Through(routes []audit.Route) string {
	var groups []string
	own := false
	for _, route := range routes {
		own = own || route.Group == "" && route != NoRole
		if route.Group != "" && !slices.Contains(groups, route.Group) {
			groups = append(groups, route.Group)
		}
	}
	slices.Sort(groups)
	switch {
	case own && len(groups) > 0:
		return "own role and " + vocabulary.List(groups)
	case own:
		return "own role"
	case len(groups) > 0:
		return "through " + vocabulary.List(groups)
	case len(routes) > 0:
		return "no role needed"
	default:
		return ""
	}
}

// Roles returns the distinct roles of some routes, sorted.
func Roles(routes []audit.Route) (roles []string) {
	for _, route := range routes {
		if route != NoRole {
			roles = append(roles, route.Role)
		}
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}
