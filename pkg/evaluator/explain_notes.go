package evaluator

import (
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file words the note that a trace has beside a condition.

const noteSuperuser = "as a superuser"

func (r *run) noteOn(c *condition, check *Check) string {
	switch {
	case check.Holds && r.namesNone(&c.Condition):
		check.From = nil
		return "not needed: the request names no " + paramName(c.Subject)
	case check.Holds && r.subject.superuser():
		return noteSuperuser
	case check.Holds && len(check.From) == 0 && c.Subject == plugins.ServedRepository:
		return "not needed: the distribution serves no repository"
	case check.Holds && len(check.From) == 0:
		return "a creation hook gives it on what this request makes"
	case check.Holds:
		return ""
	case c.Levels == decision.InDomain && !r.site.domainsOn():
		return "domains are off"
	case r.subject.user == nil:
		return "an anonymous caller has no roles"
	case !c.Permission.Exists && !strings.Contains(c.Permission.Name, ","):
		return "there is no such permission"
	case r.site.ignoresRoles():
		return noteNoRoles
	}
	for _, a := range r.subject.Assignments() {
		overDomain := a.Object == "" && (a.Domain == "" || a.Domain == r.domain)
		onObject := r.object != nil && a.Object == r.object.Reference
		if (overDomain || onObject) && r.RoleHas(a.Role, c.Permission.Name) && c.Levels&levelOf(&a) == 0 {
			return a.Role + " gives it at the " + string(a.Level()) + " level, which this condition ignores"
		}
	}
	return "no role gives it"
}

func levelOf(a *rbac.Assignment) decision.Levels {
	switch a.Level() {
	case rbac.LevelObject:
		return decision.OnObject
	case rbac.LevelDomain:
		return decision.InDomain
	default:
		return decision.Global
	}
}

// paramName names the object that a condition on a parameter looks at.
func paramName(subject plugins.Subject) string {
	switch subject {
	case plugins.RemoteParam:
		return "remote"
	case plugins.PublicationParam:
		return "publication"
	case plugins.UploadParam:
		return "upload"
	default:
		return "repository"
	}
}
