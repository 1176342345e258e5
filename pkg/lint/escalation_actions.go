package lint

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const typeMembers = "groups/users"

// escalationAction is an action by which users can give themselves something: a role on an object, or membership of a
// group. Its fields only narrow down which users to ask about; the evaluator decides.
type escalationAction struct {
	route
	// target is the type of the object that the action is done to.
	target string
	// The action needs at least one of the enabling permissions, unless needsNoPermission is set.
	enabling          lookups
	needsNoPermission bool
	// namesPrincipals says that the policy depends on who the user is, and not only on their roles.
	namesPrincipals bool
	// gainablePermissions are those that a user could give themselves on an object.
	gainablePermissions []string
}

// escalationActionAt describes the action if it assigns roles or adds a group's members, and returns nil otherwise.
func (l *linter) escalationActionAt(endpoint string, action *catalog.Action, statements []rbac.Statement, conditions, scoping []evaluator.Need) *escalationAction {
	d := &escalationAction{route: route{endpoint, action.Name}, target: endpoint, enabling: lookups{}}
	if d.route == (route{typeMembers, "create"}) {
		d.target = rbac.TypeGroups
	} else if action.Name != "add_role" {
		return nil
	}
	d.enabling.add(conditions)
	for _, st := range statements {
		if !evaluator.Covers(st.Action.Items, action) {
			continue
		}
		d.namesPrincipals = d.namesPrincipals || slices.ContainsFunc(st.Principal.Items, func(word string) bool {
			return word != "*" && word != "authenticated" && evaluator.DescribePrincipal(word).Ordinary
		})
		needsRole := slices.ContainsFunc(leavesOf(st), func(each leaf) bool { return each.required && l.describe(each.text).TakesPermission })
		if st.Effect == "allow" && l.samples.callerOf(st) == l.samples.noRoles && !needsRole {
			d.enabling.add(scoping)
			d.needsNoPermission = len(scoping) == 0
		}
	}
	return d
}

// gainableBy returns the permissions that count on an object and that its owner has, as Pulp ships it.
// An owner is meant to do anything with an object, so what even an owner lacks is no finding.
func (l *linter) gainableBy(d *escalationAction, u *usage) []string {
	at := scope{rbac.LevelObject, d.target}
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
	var gainable []string
	for _, name := range owners {
		if role := l.site.Role(name); role != nil {
			gainable = append(gainable, role.Permissions...)
		}
	}
	gainable = slices.DeleteFunc(gainable, func(permission string) bool { return !u.all[lookup{permission, at}] })
	slices.Sort(gainable)
	return slices.Compact(gainable)
}

func (d *escalationAction) joinsGroup() bool { return d.endpoint == typeMembers }

func (d *escalationAction) question(user, ref string) rbac.Question {
	return rbac.Question{User: rbac.Caller(user), Type: d.endpoint, Action: d.action, Object: ref}
}

// mayBeEnabledBy reports whether the role, at that scope, has an enabling permission and still lacks something that the
// action could give.
func (d *escalationAction) mayBeEnabledBy(role *rbac.Role, at scope) bool {
	return slices.ContainsFunc(role.Permissions, func(permission string) bool { return d.enabling[lookup{permission, at}] }) &&
		(d.joinsGroup() || slices.ContainsFunc(d.gainablePermissions, func(permission string) bool { return !slices.Contains(role.Permissions, permission) }))
}
