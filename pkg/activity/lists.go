package activity

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/internal/permissions"
	"pulp-rbac/pkg/rbac"
)

// sightsOf returns what a list showed to a user through roles that only read, which are there for that. An object that
// stands for all on which they have no role comes first. Without those roles the list still succeeds, and shows less.
func (s *attempts) sightsOf(t *tally, subject *evaluator.Subject) (all []*attempt) {
	endpoint := s.site.Catalog().Endpoint(t.question.Type)
	if endpoint == nil || !t.unknown.has(unknownShown) || t.unknown.has(unknownObject) || t.followUp {
		return nil
	}
	for _, typ := range evaluator.ListedTypes(endpoint) {
		other := kind{question: rbac.Question{Type: typ, Domain: t.question.Domain}, unknown: t.unknown.with(unknownObject)}
		all = append(all, s.of(&other, subject)...)
		for _, o := range bodies.HeldObjects(s.site, subject, typ, t.question.Domain, false) {
			all = append(all, s.intern(rbac.Question{Action: "list", Type: t.question.Type, Shows: o.Ref().String()}, "", nil))
		}
	}
	reader := subject.Without(func(a *rbac.Assignment) bool { return !onlyReads(s.site.Role(a.Role)) })
	return slices.DeleteFunc(all, func(a *attempt) bool {
		verdict, used := a.watch(s.site, reader)
		return verdict != rbac.Allow || len(used) == 0
	})
}

// reachesList is false for an assignment in another domain, and for one on an object if the list found the user's own that is gone.
func reachesList(a *rbac.Assignment, t *tally) bool {
	inDomain := a.Domain == "" || a.Domain == cmp.Or(t.question.Domain, rbac.DefaultDomain)
	return inDomain && (a.Object == "" || !t.followUp)
}

func onlyReads(role *rbac.Role) bool {
	return role != nil && !slices.ContainsFunc(role.Permissions, func(name string) bool { return !permissions.Reads(name) })
}
