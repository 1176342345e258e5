package evaluator

import (
	"net/http"

	"pulp-rbac/pkg/internal/decision"
)

// miss is an allowing statement and its first term that did not hold.
type miss struct {
	statement *statement
	term      *term
}

// effectOf is the verdict of one or more statements that stand.
func (r *run) effectOf(standing []*statement) outcome {
	for _, st := range standing {
		if !st.HasEffect {
			return decision.ServerError("%s applies and has no effect", st.name)
		}
	}
	for _, st := range standing {
		if st.Effect == "deny" {
			return decision.Deny(r.refusalStatus(), "%s denies it", st.name)
		} else if st.Effect != effectAllow {
			return decision.Deny(r.refusalStatus(), `%s has the effect "%s", and anything but "allow" denies`, st.name, st.Effect)
		}
	}
	return decision.Allow("%s allows it", standing[0].name)
}

// nothingAllows is the refusal when no statement stands.
func (r *run) nothingAllows(closest miss) outcome {
	switch status := r.refusalStatus(); {
	case closest.statement != nil:
		return r.lacking(status, closest)
	case r.superusersOnly():
		return decision.Deny(status, "%s on %s is for superusers only", r.route.Name, r.endpoint.Name)
	case r.subject.user == nil:
		return decision.Deny(status, "no statement of %s allows %s without signing in", r.endpoint.Name, r.route.Name)
	default:
		return decision.Deny(status, "no statement of %s allows %s to %s", r.endpoint.Name, r.route.Name, r.subject.user.Username)
	}
}

func (r *run) refusalStatus() int {
	if r.subject.user == nil && !r.endpoint.traits.SignsNobodyIn {
		return r.signInStatus()
	}
	return http.StatusForbidden
}

func (r *run) lacking(status int, m miss) outcome {
	c := m.term.condition
	if c == nil || c.Levels == 0 {
		return decision.Deny(status, "%s needs %s", m.statement.name, m.term.text)
	}
	if target := r.target(&c.Condition); target != nil && c.Levels&decision.OnObject != 0 {
		return decision.Deny(status, "%s needs %s on %s", m.statement.name, c.Permission.Name, target.Reference)
	}
	return decision.Deny(status, "%s needs %s %s", m.statement.name, c.Permission.Name, r.wideLevels(c.Levels))
}

// superusersOnly reports whether some statement allows the action, and all that do name superusers alone.
func (r *run) superusersOnly() bool {
	anyAllows := false
	for _, st := range r.route.statements {
		if st.Effect != effectAllow {
			continue
		}
		if !st.superusers || len(st.Principal.Items) > 1 {
			return false
		}
		anyAllows = true
	}
	return anyAllows
}
