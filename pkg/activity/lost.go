package activity

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/rbac"
)

// This file allows for what is lost when an object is deleted: the roles on it, and what it linked to. A job that syncs a
// repository of its own and then deletes it still needs its role on the remote.

// heldAttempt is an attempt by a caller who may have had some permissions on its imagined objects.
type heldAttempt struct {
	*attempt
	held []evaluator.Need
}

func (a heldAttempt) caller(subject *evaluator.Subject) *evaluator.Subject {
	for _, n := range a.held {
		subject = subject.With(&rbac.Role{Name: bodies.Other, Permissions: []string{n.Permission}}, rbac.Assignment{Object: n.Object})
	}
	return subject
}

func (a heldAttempt) watch(site *evaluator.Site, subject *evaluator.Subject) (rbac.Verdict, []rbac.Assignment) {
	verdict, used := a.attempt.watch(site, a.caller(subject))
	return verdict, slices.DeleteFunc(used, func(each rbac.Assignment) bool { return each.Role == bodies.Other })
}

func (a heldAttempt) verdict(site *evaluator.Site, subject *evaluator.Subject) rbac.Verdict {
	return a.attempt.verdict(site, a.caller(subject))
}

// withLostRoles adds, one by one, the permissions that the subject lacks on an attempt's imagined objects, until it is not refused.
func withLostRoles(site *evaluator.Site, subject *evaluator.Subject, a *attempt) (with heldAttempt, allowed bool) {
	with.attempt = a
	if a.imagined == nil || a.on(site) == nil || subject.User() == nil {
		return with, false
	}
	isLost := func(n evaluator.Need) bool {
		return n.Object != "" && site.Lookup(n.Object) == nil && !slices.Contains(with.held, n)
	}
	for {
		decision, lookups := a.on(site).Watch(with.caller(subject))
		at := slices.IndexFunc(lookups.Missing, isLost)
		if decision.Verdict != rbac.Deny || at < 0 {
			return with, decision.Verdict != rbac.Deny
		}
		with.held = append(with.held, lookups.Missing[at])
	}
}

// withLostLinks returns an attempt on an imagined object once for each type of object that this can link to. The link
// is to an object on which nobody has a role, as for content that a global role shows in some repository.
func (s *attempts) withLostLinks(a *attempt) (all []*attempt) {
	if len(a.imagined) == 0 || a.imagined[0].Ref().String() != a.question.Object {
		return nil
	}
	o := a.imagined[0]
	isDownload := a.question.Action == evaluator.ActionDownload && o.Type == a.question.Type
	for _, link := range evaluator.VarietyOf(s.site.Catalog(), o.Type, isDownload).Links {
		for _, typ := range link.Types {
			linked, target := o, rbac.Object{Type: typ, Domain: o.Domain, Name: bodies.Other, Private: true}
			evaluator.Attach(&linked, &target)
			each := s.intern(a.question, target.Ref().String(), nil)
			each.imagined = slices.Concat([]rbac.Object{target, linked}, a.imagined[1:])
			all = append(all, each)
		}
	}
	return all
}

// addLostRoles keeps a user's groups where only a role on an object that is gone explains a success. Any of them may have had that role.
func (s *grantSearch) addLostRoles(subject *evaluator.Subject, all []demand) {
	user := subject.User()
	tookLostRole := func(d demand) bool {
		return d.isOwn && len(d.requests) == 0 && len(d.lost) > 0 && !takesNoRole(s.site, d.lost[0].attempt)
	}
	if !slices.ContainsFunc(all, tookLostRole) {
		return
	}
	for _, group := range user.Groups {
		s.doubt(rbac.Assignment{User: user.Username, Group: group}, user.Username, whyGone, true)
	}
}
