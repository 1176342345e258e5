package escalation

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Steps returns a way's request, and then one that it allows the user. That second step is missing for an unbounded way,
// and where the site has no object to use the gain on.
func (f *Finder) Steps(user *evaluator.Subject, way *Way) []Step {
	q := way.Question
	t := trial{site: f.site, subject: user}
	var requests [][]rbac.Question
	switch group := way.Group(); {
	case way.Unbounded:
		return []Step{{q, gainText(q) + ", which can give anything"}}
	case group != "":
		t.Steps = []Step{{q, "Add themselves to the group " + group}}
		t.subject, _ = user.InGroup(group) // The way's group exists.
		requests = f.openedBy(group, way.Gain)
	default:
		role := f.RoleWith(way.Gain.Permission)
		t.Steps = []Step{{q, "Share the " + names.Noun(q.Type) + " with themselves, as " + role}}
		t.subject = user.With(f.site.Role(role), rbac.Assignment{Object: q.Object})
		requests = [][]rbac.Question{f.requests.about(q.Object, q.Type)}
	}
	for _, list := range requests {
		for i := range list {
			if proof, _ := t.firstGain(user, list[i:i+1]); proof != nil {
				return proof.Steps
			}
		}
	}
	return t.Steps
}

// openedBy returns the requests that a group's gain may allow.
func (f *Finder) openedBy(group string, gain Gain) (requests [][]rbac.Question) {
	for _, a := range f.groupRoles[group] {
		if a.Role == gain.Role && a.Object != "" {
			requests = append(requests, f.requests.about(a.Object, refs.Type(a.Object)))
		}
	}
	endpoints := []string{gain.Policy}
	if model := f.site.Catalog().ModelOf(gain.Permission); model != nil {
		endpoints = append(endpoints, model.Endpoint)
	}
	for _, endpoint := range slices.DeleteFunc(endpoints, func(name string) bool { return name == "" }) {
		requests = append(requests, f.requests.decidedBy(endpoint))
	}
	return requests
}

// CaseOf returns the case of a way that is one request.
func CaseOf(subject *evaluator.Subject, q rbac.Question) Case {
	return Case{subject, func(site *evaluator.Site, subject *evaluator.Subject) *Proof {
		request, err := site.Request(q)
		if err != nil {
			return nil
		}
		decision, lookups := request.Watch(subject)
		if decision.Verdict == rbac.Deny {
			return nil
		}
		return &Proof{Used: lookups.Used}
	}}
}
