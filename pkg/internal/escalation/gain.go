package escalation

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Gain is something that a user lacks, and could give themselves.
type Gain struct {
	// Permission is one that they would then hold.
	Permission string `json:"permission,omitempty"`
	// Role is the role of a group that has the permission. It is empty for a role that they would pick.
	Role string `json:"role,omitempty"`
	// Policy is one that favours a group by its name.
	Policy string `json:"policy,omitempty"`
}

func (g Gain) String() string {
	switch {
	case g.Role != "":
		return "its role " + g.Role
	case g.Policy != "":
		return "what the policy of " + g.Policy + " allows it"
	default:
		return g.Permission
	}
}

// Gain returns something that a user lacks and could give themselves by a request, or else the zero Gain.
// It does not ask whether the request is allowed.
func (f *Finder) Gain(user *evaluator.Subject, q rbac.Question) Gain {
	switch a := f.byRoute[route{q.Type, q.Action}]; {
	case a == nil, q.Object == "", user.User() == nil:
		return Gain{}
	case a.joinsGroup():
		return f.gainInGroup(user, groupIn(q.Object))
	case !f.rolesCount():
		return Gain{}
	default:
		return Gain{Permission: f.firstLacking(user, a.gainable, q.Object, domainOf(q.Object))}
	}
}

func (f *Finder) rolesCount() bool { return !f.site.State().Authorization.NoRoleBackend }

// gainInGroup returns something that a group's members have and the user lacks, if there is any.
func (f *Finder) gainInGroup(user *evaluator.Subject, group string) Gain {
	if slices.Contains(user.User().Groups, group) {
		return Gain{}
	}
	for _, a := range f.groupRoles[group] {
		domain := a.Domain
		if a.Object != "" {
			domain = domainOf(a.Object)
		}
		permission := f.firstLacking(user, f.usage.EffectOf(a).Counted, a.Object, domain)
		if permission != "" && f.rolesCount() {
			return Gain{Permission: permission, Role: a.Role}
		}
	}
	direct := f.site.DirectPermissions(&rbac.User{Groups: []string{group}})
	if permission := f.firstLacking(user, direct, "", ""); permission != "" {
		return Gain{Permission: permission}
	}
	return Gain{Policy: f.namedGroups[group]}
}

// firstLacking returns the first permission that the user holds neither globally, in the domain nor on the object.
func (f *Finder) firstLacking(user *evaluator.Subject, permissions []string, object, domain string) string {
	direct := f.site.DirectPermissions(user.User())
	// With domains off, most checks pass over a role in the default domain.
	domainsOn := len(f.site.State().Domains) > 0
	for _, name := range permissions {
		byRole := user.Has(evaluator.Need{Permission: name, Object: object}) ||
			user.Has(evaluator.Need{Permission: name}) ||
			domainsOn && user.Has(evaluator.Need{Permission: name, Domain: domain})
		held := byRole && f.rolesCount() || slices.Contains(direct, name)
		if !held {
			return name
		}
	}
	return ""
}

// namedGroup is a group that an allowing statement of a policy names.
type namedGroup struct{ group, policy string }

func namedGroupsOf(state *rbac.State) (all []namedGroup) {
	for _, policy := range slices.Concat(state.Policies, state.Authorization.Policies) {
		statements, _ := rbac.ParseStatements(policy.Statements) // Unreadable ones favour nobody.
		for _, st := range statements {
			for _, word := range st.Principal.Items {
				group := evaluator.DescribePrincipal(word).Group
				if group != nil && st.Effect == "allow" && !slices.Contains(all, namedGroup{*group, policy.ViewsetName}) {
					all = append(all, namedGroup{*group, policy.ViewsetName})
				}
			}
		}
	}
	return all
}

func groupIn(ref string) string { return ref[len(rbac.TypeGroups)+1:] }

func domainOf(ref string) string {
	parsed, _ := rbac.ParseRef(ref) // References in a state are well formed.
	return cmp.Or(parsed.Domain, rbac.DefaultDomain)
}
