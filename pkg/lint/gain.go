package lint

import (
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

func (g Gain) isEmpty() bool { return g == Gain{} }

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

// gains says what an escalation action would give. Whether it is allowed is for the evaluator to say.
type gains struct {
	site        *evaluator.Site
	assignments *assignmentIndex
	// namedGroups maps each group that an allowing statement names to that statement's policy.
	namedGroups map[string]string
}

func newGains(site *evaluator.Site, assignments *assignmentIndex) gains {
	named := map[string]string{}
	for _, policy := range slices.Concat(site.State().Policies, site.State().Authorization.Policies) {
		statements, _ := rbac.ParseStatements(policy.Statements) // Unreadable ones favour nobody.
		for _, st := range statements {
			for _, word := range st.Principal.Items {
				if group := evaluator.DescribePrincipal(word).Group; group != nil && st.Effect == "allow" {
					named[*group] = policy.ViewsetName
				}
			}
		}
	}
	return gains{site: site, assignments: assignments, namedGroups: named}
}

// gain returns something that the action could give and that the subject lacks, if there is any.
func (c *gains) gain(subject *evaluator.Subject, d *escalationAction, ref string) Gain {
	switch {
	case d.joinsGroup():
		return c.gainIn(subject, groupIn(ref))
	case c.site.State().Authorization.NoRoleBackend:
		return Gain{}
	default:
		return Gain{Permission: c.lacking(subject, d.gainablePermissions, ref, domainOf(ref))}
	}
}

func groupIn(ref string) string { return ref[len(rbac.TypeGroups)+1:] }

// gainIn returns something that a group's members have and the subject lacks, if there is any.
func (c *gains) gainIn(subject *evaluator.Subject, group string) Gain {
	if slices.Contains(subject.User().Groups, group) {
		return Gain{}
	}
	for _, a := range c.assignments.ofGroups[group] {
		domain := a.Domain
		if a.Object != "" {
			domain = domainOf(a.Object)
		}
		permission := c.lacking(subject, c.assignments.effectOf(a).counted, a.Object, domain)
		if permission != "" && !c.site.State().Authorization.NoRoleBackend {
			return Gain{Permission: permission, Role: a.Role}
		}
	}
	if permission := c.lacking(subject, c.site.DirectPermissions(&rbac.User{Groups: []string{group}}), "", ""); permission != "" {
		return Gain{Permission: permission}
	}
	return Gain{Policy: c.namedGroups[group]}
}

// lacking returns the first permission that the subject holds neither globally, in the domain nor on the object.
// With domains off, most checks pass over a role in the default domain.
func (c *gains) lacking(subject *evaluator.Subject, permissions []string, object, domain string) string {
	direct, rolesCount := c.site.DirectPermissions(subject.User()), !c.site.State().Authorization.NoRoleBackend
	for _, name := range permissions {
		byRole := subject.Has(evaluator.Need{Permission: name, Object: object}) || subject.Has(evaluator.Need{Permission: name}) ||
			len(c.site.State().Domains) > 0 && subject.Has(evaluator.Need{Permission: name, Domain: domain})
		if (!byRole || !rolesCount) && !slices.Contains(direct, name) {
			return name
		}
	}
	return ""
}
