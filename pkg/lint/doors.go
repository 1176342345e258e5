package lint

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const typeMembers = "groups/users"

// door is an action by which users can give themselves something: a role on an object, or a group's membership.
// It narrows down whom to ask about; the evaluator says who gets through.
type door struct {
	route
	// target is the type of the object that the action is done to.
	target string
	// keys are the permissions without one of which nobody gets through, unless the door is free.
	keys lookups
	free bool
	// particular says that the policy tells users apart by more than their roles.
	particular bool
	// prizes are the permissions worth taking on an object.
	prizes []string
}

// doorAt returns nil for any other action.
func (l *linter) doorAt(endpoint string, action *catalog.Action, statements []rbac.Statement, conditions, scoping []evaluator.Need) *door {
	d := &door{route: route{endpoint, action.Name}, target: endpoint, keys: lookups{}}
	if d.route == (route{typeMembers, "create"}) {
		d.target = rbac.TypeGroups
	} else if action.Name != "add_role" {
		return nil
	}
	d.keys.add(conditions)
	for _, st := range statements {
		if !evaluator.Covers(st.Action.Items, action) {
			continue
		}
		d.particular = d.particular || slices.ContainsFunc(st.Principal.Items, func(word string) bool {
			return word != "*" && word != "authenticated" && evaluator.DescribePrincipal(word).Ordinary
		})
		needsRole := slices.ContainsFunc(leavesOf(st), func(each leaf) bool { return each.required && l.describe(each.text).TakesPermission })
		if st.Effect == "allow" && l.samples.callerOf(st) == l.samples.nobody && !needsRole {
			d.keys.add(scoping)
			d.free = len(scoping) == 0
		}
	}
	return d
}

// prizesOn returns the permissions that count on an object and that its owner has, as Pulp ships it.
// An owner is meant to do anything with an object, so what even an owner lacks is no finding.
func (l *linter) prizesOn(d *door, u *usage) []string {
	at := reach{rbac.LevelObject, d.target}
	var owners []string
	if shipped := u.catalog.Policy(d.target); shipped != nil {
		owners = MentionsOf(*shipped).Roles
	}
	// A creator may get more than the owner's role, as a guard's gets the downloader's.
	if i := slices.IndexFunc(owners, func(name string) bool { return strings.HasSuffix(name, "_owner") }); i >= 0 {
		owners = owners[i : i+1]
	} else if len(owners) == 0 {
		owners = l.site.RoleNames()
	}
	var prizes []string
	for _, name := range owners {
		if role := l.site.Role(name); role != nil {
			prizes = append(prizes, role.Permissions...)
		}
	}
	prizes = slices.DeleteFunc(prizes, func(permission string) bool { return !u.all[lookup{permission, at}] })
	slices.Sort(prizes)
	return slices.Compact(prizes)
}

func (d *door) joins() bool { return d.endpoint == typeMembers }

func (d *door) question(user, ref string) rbac.Question {
	return rbac.Question{User: rbac.Caller(user), Type: d.endpoint, Action: d.action, Object: ref}
}

// mayOpenFor reports whether the role is a key there, and leaves something to gain.
func (d *door) mayOpenFor(role *rbac.Role, at reach) bool {
	return slices.ContainsFunc(role.Permissions, func(permission string) bool { return d.keys[lookup{permission, at}] }) &&
		(d.joins() || slices.ContainsFunc(d.prizes, func(prize string) bool { return !slices.Contains(role.Permissions, prize) }))
}
