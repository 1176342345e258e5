package escalation

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/policyparts"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

const typeMembers = "groups/users"

type route struct{ endpoint, name string }

// action assigns a role on an object, or adds a member to a group. Its fields only narrow down which users to ask
// about; the evaluator decides.
type action struct {
	route
	// target is the type of the object that the action is done to.
	target string
	// The action needs at least one of the enabling permissions, unless needsNoPermission is set.
	enabling          usage.Lookups
	needsNoPermission bool
	// namesPrincipals says that the policy depends on who the user is, and not only on their roles.
	namesPrincipals bool
	// gainable are the permissions that a user could give themselves on an object.
	gainable []string
}

func actionsOf(u *usage.Usage) (actions []*action) {
	for _, endpoint := range u.Policies {
		for _, each := range u.Site.GovernedActions(endpoint) {
			switch {
			case endpoint == typeMembers && each.Name == "create":
				actions = append(actions, newAction(u, endpoint, each, rbac.TypeGroups))
			case each.Name == ActionAssign:
				actions = append(actions, newAction(u, endpoint, each, endpoint))
			}
		}
	}
	return actions
}

func newAction(u *usage.Usage, endpoint string, shipped *catalog.Action, target string) *action {
	a := &action{route: route{endpoint, shipped.Name}, target: target, enabling: usage.Lookups{}, gainable: gainableOn(u, target)}
	statements := u.Statements(endpoint)
	conditions, scoping := u.NeedsOf(endpoint, shipped, statements)
	a.enabling.Add(conditions)
	for _, st := range statements {
		if !evaluator.Covers(st.Action.Items, shipped) {
			continue
		}
		if slices.ContainsFunc(st.Principal.Items, singlesOutUsers) {
			a.namesPrincipals = true
		}
		needsRole := slices.ContainsFunc(policyparts.Conditions(st), func(c policyparts.Condition) bool {
			return c.Required && u.Samples.Describe(c.Text).TakesPermission
		})
		if st.Effect == "allow" && u.Samples.CallerOf(st) == u.Samples.NoRoles && !needsRole {
			// Seeing the object is then enough.
			a.enabling.Add(scoping)
			a.needsNoPermission = len(scoping) == 0
		}
	}
	return a
}

// singlesOutUsers reports whether a principal matches some ordinary users and not others.
func singlesOutUsers(principal string) bool {
	return principal != "*" && principal != "authenticated" && evaluator.DescribePrincipal(principal).Ordinary
}

// gainableOn returns the permissions that count on an object of a type and that its owner has, as Pulp ships it.
// An owner is meant to do anything with an object, so what even an owner lacks is no finding.
func gainableOn(u *usage.Usage, typ string) []string {
	at := usage.Scope{Level: rbac.LevelObject, Type: typ}
	return slices.DeleteFunc(ownerPermissions(u.Site, typ), func(permission string) bool { return !u.Lookups.Has(permission, at) })
}

// ownerPermissions returns, sorted, those of the role that the creator of an object of a type gets.
func ownerPermissions(site *evaluator.Site, typ string) []string {
	var owners []string
	if shipped := site.Catalog().Policy(typ); shipped != nil {
		owners = policyparts.NamedByHooks("roles", *shipped)
	}
	// A creator may get more than the owner's role, as a guard's gets the downloader's.
	if i := slices.IndexFunc(owners, isOwner); i >= 0 {
		owners = owners[i : i+1]
	} else if len(owners) == 0 {
		owners = site.RoleNames()
	}
	var gainable []string
	for _, name := range owners {
		if role := site.Role(name); role != nil {
			gainable = append(gainable, role.Permissions...)
		}
	}
	return set.Sorted(gainable)
}

func (a *action) joinsGroup() bool { return a.endpoint == typeMembers }

func (a *action) question(ref string) rbac.Question {
	return rbac.Question{Type: a.endpoint, Action: a.name, Object: ref}
}

// mayBeEnabledBy reports whether the role, at that scope, has an enabling permission and still lacks something that the
// action could give.
func (a *action) mayBeEnabledBy(role *rbac.Role, at usage.Scope) bool {
	enables := func(permission string) bool { return a.enabling.Has(permission, at) }
	isLacking := func(permission string) bool { return !slices.Contains(role.Permissions, permission) }
	return slices.ContainsFunc(role.Permissions, enables) && (a.joinsGroup() || slices.ContainsFunc(a.gainable, isLacking))
}
