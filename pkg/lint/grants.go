package lint

import (
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

// Gain is something that a user lacks, and could give themselves.
//
// Deprecated: Use [pulp-rbac/pkg/review.Gain].
type Gain escalation.Gain

func (g Gain) String() string { return escalation.Gain(g).String() }

// Grants knows what a site's assignments are good for.
//
// Deprecated: [pulp-rbac/pkg/review.Of] lists each useless assignment and each escalation.
type Grants struct {
	usage  *usage.Usage
	finder *escalation.Finder
}

// GrantsOf reads a site's policies and assignments.
//
// Deprecated: [pulp-rbac/pkg/review.Of] lists each useless assignment and each escalation.
func GrantsOf(site *evaluator.Site) (*Grants, error) {
	u, err := usage.Of(site)
	if err != nil {
		return nil, err
	}
	return &Grants{usage: u, finder: escalation.NewFinder(site, u)}, nil
}

// Useless reports whether no policy looks for any permission of one of the site's assignments, at its level.
func (g *Grants) Useless(a *rbac.Assignment) bool { return g.usage.Useless(a) }

// Gain returns what a user could give themselves by a request that assigns a role or adds a group's member.
// It does not ask whether the request is allowed.
func (g *Grants) Gain(user *evaluator.Subject, q rbac.Question) (gain Gain, found bool) {
	gain = Gain(g.finder.Gain(user, q))
	return gain, gain != Gain{}
}
