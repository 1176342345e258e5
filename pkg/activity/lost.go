package activity

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// This file allows for what is lost when an object is deleted: the roles on it, and what it linked to. A job that syncs a
// repository of its own and then deletes it still needs its role on the remote.

// heldAttempt is an attempt by a caller who may have had some permissions on its imagined objects.
type heldAttempt struct {
	*attempt
	held []string
}

func (a heldAttempt) caller(subject *evaluator.Subject) *evaluator.Subject {
	if len(a.held) == 0 {
		return subject
	}
	role := &rbac.Role{Name: bodies.Other, Permissions: a.held}
	for i := range a.imagined {
		subject = subject.With(role, rbac.Assignment{Object: a.imagined[i].Ref().String()})
	}
	return subject
}

func (a heldAttempt) watch(site *evaluator.Site, subject *evaluator.Subject) (rbac.Verdict, []rbac.Assignment) {
	verdict, used := a.attempt.watch(site, a.caller(subject))
	return verdict, slices.DeleteFunc(used, func(each rbac.Assignment) bool { return each.Role == bodies.Other })
}

func (a heldAttempt) verdict(site *evaluator.Site, subject *evaluator.Subject) rbac.Verdict {
	if request := a.on(site); request != nil && a.imagined == nil && a.step == nil { // That is quicker than to watch it.
		return request.Decide(subject).Verdict
	}
	return a.attempt.verdict(site, a.caller(subject))
}

// withLostRoles gives a subject who is refused the permissions on the imagined objects that no wider role gives, so that the
// wider ones are still needed. If that is not enough, as where a policy looks only at the object, it gives all.
func withLostRoles(site *evaluator.Site, subject *evaluator.Subject, a *attempt) (with heldAttempt, allowed bool) {
	with.attempt = a
	if a.imagined == nil || with.verdict(site, subject) != rbac.Deny {
		return with, a.imagined != nil
	}
	var all, lacking []string
	for _, o := range a.imagined {
		for _, name := range site.Catalog().ObjectModel(o.Type).Permissions {
			all = append(all, name)
			if !subject.Has(evaluator.Need{Permission: name}) && !subject.Has(evaluator.Need{Permission: name, Domain: refs.DomainName(&o)}) {
				lacking = append(lacking, name)
			}
		}
	}
	for _, held := range [][]string{lacking, all} {
		with = heldAttempt{a, held}
		if len(held) > 0 && with.verdict(site, subject) != rbac.Deny {
			return with, true
		}
	}
	return with, false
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

// isOnLostImage reports whether a pull or a push names an image that is gone. The registry's paths have no ids to show that.
func (s *attempts) isOnLostImage(k *kind) bool {
	q := &k.question
	if q.Params.BasePath == "" || q.Object != "" || k.unknown.has(unknownSent) || !slices.Contains(vocabulary.RegistryVerbs(q.Type), q.Action) {
		return false
	}
	isImage := func(o *rbac.Object) bool { return o.Domain == q.Domain && o.Path() == q.Params.BasePath }
	if named := s.site.Lookup(rbac.NewRef(q.Domain, q.Type, q.Params.BasePath).String()); named != nil && isImage(named) {
		return false
	}
	return !slices.ContainsFunc(s.site.Objects(q.Type), isImage)
}

// onLostImage returns what such a request may have been.
func (s *attempts) onLostImage(k *kind, subject *evaluator.Subject) []*attempt {
	if !s.isOnLostImage(k) {
		return nil
	}
	q := k.question
	q.Params.BasePath = ""
	all := s.of(&kind{question: q, unknown: unknownObject}, subject)
	if len(all) == 0 {
		return nil
	}
	return append(all, s.withLostLinks(all[0])...)
}

// addLostRoles keeps a user's groups where only a role on an object that is gone explains a success. Any of them may have had that role.
func (s *grantSearch) addLostRoles(subject *evaluator.Subject, all []demand) {
	user := subject.User()
	tookLostRole := func(d demand) bool {
		return d.isOwn && d.needsLostRole && !takesNoRole(s.site, d.lost[0].attempt)
	}
	if !slices.ContainsFunc(all, tookLostRole) {
		return
	}
	for _, group := range user.Groups {
		s.doubt(rbac.Assignment{User: user.Username, Group: group}, user.Username, whyGone, true)
	}
}
