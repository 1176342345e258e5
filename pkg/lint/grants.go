package lint

import (
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Grants knows what a site's assignments are good for. With it, a caller can look at single
// assignments and requests, where [Check] sums them up.
type Grants struct {
	gains
	actions map[route]*escalationAction
}

// GrantsOf reads a site's policies and assignments.
func GrantsOf(site *evaluator.Site) (*Grants, error) {
	plain, err := withDefaultSettings(site, site.State().Authorization.Policies)
	if err != nil {
		return nil, err
	}
	l, err := newLinter(plain, plain.Catalog())
	if err != nil {
		return nil, err
	}
	used := l.usageOf(policyNames(plain))
	g := &Grants{gains: newGains(site, indexAssignments(plain, used)), actions: map[route]*escalationAction{}}
	for _, d := range used.escalationActions {
		g.actions[d.route] = d
	}
	return g, nil
}

// Useless reports whether no policy looks for any permission of one of the site's assignments, at its level.
func (g *Grants) Useless(a *rbac.Assignment) bool {
	effect := g.assignments.effectOf(a)
	return effect != nil && len(effect.counted) == 0
}

// Gain returns what a user could give themselves by a request that assigns a role or adds a group's member.
// It does not ask whether the request is allowed.
func (g *Grants) Gain(user *evaluator.Subject, q rbac.Question) (gain Gain, found bool) {
	if d := g.actions[route{q.Type, q.Action}]; d != nil && q.Object != "" && user.User() != nil {
		gain = g.gain(user, d, q.Object)
	}
	return gain, !gain.isEmpty()
}
