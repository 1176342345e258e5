package review_test

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// holds looks for a permission in the state itself.
func (c *reportCheck) holds(user rbac.User, permission, object string) bool {
	return !c.state.Authorization.NoRoleBackend && slices.ContainsFunc(c.state.Assignments, func(a rbac.Assignment) bool {
		return (a.User == user.Username || slices.Contains(user.Groups, a.Group)) && a.Domain == "" && (a.Object == "" || a.Object == object) &&
			slices.Contains(c.site.Role(a.Role).Permissions, permission)
	})
}

func (c *reportCheck) escalations() {
	for _, user := range c.state.Users {
		caller, ways := rbac.Caller(user.Username), map[rbac.Question]bool{}
		for _, e := range c.Escalations {
			for _, object := range e.Objects {
				if e.Chain || !slices.Contains(e.Users, user.Username) {
					continue
				}
				q := rbac.Question{Action: e.Action, Type: e.Type, Object: object}
				ways[q] = true
				c.grants(user, q, object, e.Through)
				group := strings.TrimPrefix(object, "groups:")
				if e.Gain.Role != "" && !slices.ContainsFunc(c.state.Assignments, func(a rbac.Assignment) bool { return a.Group == group && a.Role == e.Gain.Role }) {
					c.t.Errorf("%s is said to have the role %s", object, e.Gain.Role)
				}
				lacks := e.Assign != "" && !c.holds(user, e.Gain.Permission, object) && slices.Contains(c.site.Role(e.Assign).Permissions, e.Gain.Permission) ||
					e.Assign == "" && !slices.Contains(user.Groups, group)
				c.checked["escalation"]++
				if c.can(caller, q) != rbac.Allow || !lacks {
					c.t.Errorf("%s is said to gain by %+v; the evaluator says %s", caller, e, c.can(caller, q))
				}
			}
		}
		if len(c.state.Policies)+len(c.state.Authorization.Policies) == 0 && !user.IsSuperuser {
			c.noOtherEscalation(user, ways)
		}
	}
}

// noOtherEscalation holds under Pulp's own policies, where an owner may delete an object and a role never takes away.
func (c *reportCheck) noOtherEscalation(user rbac.User, ways map[rbac.Question]bool) {
	caller := rbac.Caller(user.Username)
	for _, q := range c.questions {
		if ways[q] || c.can(caller, q) != rbac.Allow {
			continue
		}
		destroy := rbac.Question{Action: "destroy", Type: q.Type, Object: q.Object}
		if q.Action == "add_role" && c.can(rbac.Admin, destroy) == rbac.Allow && c.can(caller, destroy) == rbac.Deny && !c.state.Authorization.NoRoleBackend {
			c.t.Errorf("%s may take over %s, and the report leaves it out", caller, q.Object)
		}
		if q.Type == "groups/users" && q.Action == "create" && slices.ContainsFunc(c.questions, func(other rbac.Question) bool {
			return c.can(rbac.Caller("group:"+strings.TrimPrefix(q.Object, "groups:")), other) == rbac.Allow && c.can(caller, other) == rbac.Deny
		}) {
			c.t.Errorf("%s may join %s and gain, and the report leaves it out", caller, q.Object)
		}
	}
}
