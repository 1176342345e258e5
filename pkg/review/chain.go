package review

import (
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/rbac"
)

// ChainTo returns the steps by which a user who is refused a request could come to be allowed it, starting by making or
// editing something. It returns none where no such way is found.
//
// The site need know only the facts of the question. Where a chain is possible, ChainTo calls more, once, for a site
// that also has some further facts and those of some groups that exist, and for the same user there.
func ChainTo(site *evaluator.Site, subject *evaluator.Subject, q rbac.Question,
	more func(needs evaluator.Needs, groups []string) (*evaluator.Site, *evaluator.Subject, error),
) ([]Step, error) {
	request, err := site.Request(q)
	user := subject.User()
	if err != nil || user == nil || !user.Active() || request.Decide(subject).Verdict != rbac.Deny {
		return nil, err
	}
	needs, possible := escalation.LinkNeeds(site.Catalog(), q)
	groups := request.PrincipalGroups()
	if len(groups) > 0 {
		ofGroups := escalation.GroupNeeds(site.Catalog())
		needs.Policies = append(needs.Policies, ofGroups.Policies...)
		needs.Hooks = append(needs.Hooks, ofGroups.Hooks...)
	} else if !possible {
		return nil, nil
	}
	if site, subject, err = more(needs, groups); err != nil {
		return nil, err
	}
	return escalation.ChainTo(site, subject, q), nil
}
