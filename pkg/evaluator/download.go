package evaluator

import (
	"net/http"
	"slices"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

// download decides a request to the content app, where the distribution's guard alone counts.
// A caller who fails to sign in is treated there as anonymous.
func (r *run) download() outcome {
	distribution := r.object
	if distribution.ContentGuard == "" {
		return decision.Allow("%s has no content guard, so anyone may download from it", distribution.Reference)
	}
	if guard := r.site.objects.ByRef(distribution.ContentGuard); guard != nil && guard.Type == typeCompositeGuard {
		return r.passAnyGuard(guard)
	}
	return r.passGuard(distribution.ContentGuard)
}

// passGuard decides one guard of a [guardSet].
func (r *run) passGuard(ref string) outcome {
	guard := r.site.objects.ByRef(ref)
	switch {
	case guard == nil:
		return decision.CannotTell("the content guard %s could not be read", ref)
	case guard.Type == typeCompositeGuard && len(guard.Guards) == 0:
		return decision.Allow("the composite guard %s is empty, so anyone may download", ref)
	case guard.Type == typeCompositeGuard:
		return decision.ServerError("the composite guard %s contains itself", ref)
	case guard.Type != typeRBACGuard:
		return decision.CannotTell("the content guard %s looks at certificates, headers or the URL, not at roles", ref)
	case r.subject.unstored():
		return decision.CannotTell(UnstoredReason)
	}
	// The run is reused, so that a decision allocates nothing.
	outer := *r
	*r = r.guardRun(guard)
	verdict := r.applyPolicy()
	outer.guesses = r.guesses
	*r = outer
	if verdict.Verdict == rbac.Deny && verdict.Status != http.StatusInternalServerError {
		verdict.Status = http.StatusForbidden
	}
	return verdict
}

// guardRun is the check that an RBAC guard makes: its own endpoint's policy, with no scoping.
func (r *run) guardRun(guard *object) run {
	inner := r.leadingTo(r.site.endpoint(typeRBACGuard), ActionDownload, guard)
	inner.unscoped = true
	if user := r.subject.user; user != nil && !user.Active() {
		inner.subject = &r.site.anonymous
		inner.domainless = true
	}
	return inner
}

// guardSet is the guards that a composite one leads to at any depth, each once.
// A composite guard is among them only if it is empty or contains itself.
type guardSet struct{ refs []string }

func (s *Site) guardsIn(composite *object) *guardSet {
	if set, found := s.composites.Load(composite); found {
		return set.(*guardSet)
	}
	set := new(guardSet)
	// open has each guard seen so far, and is true for those whose members are being visited.
	open := map[string]bool{}
	var visit func(ref string)
	visit = func(ref string) {
		guard := s.objects.ByRef(ref)
		switch inside, seen := open[ref]; {
		case seen && !inside:
			return
		case seen || guard == nil || guard.Type != typeCompositeGuard || len(guard.Guards) == 0:
			set.refs = append(set.refs, ref)
		default:
			open[ref] = true
			for _, member := range guard.Guards {
				visit(member)
			}
		}
		open[ref] = false
	}
	visit(composite.Reference)
	s.composites.Store(composite, set)
	return set
}

// passAnyGuard lets a request through if any member does. Pulp tries them in no set order,
// so one that fails beside one that permits leaves the answer open.
func (r *run) passAnyGuard(composite *object) outcome {
	var permits, open, broken, refuses outcome
	for _, ref := range slices.Backward(r.site.guardsIn(composite).refs) {
		switch verdict := r.passGuard(ref); {
		case verdict.Allowed():
			permits = verdict
		case verdict.Verdict == rbac.Unknown:
			open = verdict
		case verdict.Status == http.StatusInternalServerError:
			broken = verdict
		default:
			refuses = verdict
		}
	}
	switch {
	case broken.Ends() && (permits.Ends() || open.Ends()):
		return decision.CannotTell("%s has a guard that fails and one that may permit, and Pulp tries them in no set order", composite.Reference)
	case permits.Ends():
		return permits
	case open.Ends():
		return open
	case broken.Ends():
		return broken
	default:
		return refuses
	}
}
