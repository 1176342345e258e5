package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
)

// safetyCheck says which steps of a push may still be made after one has failed. It keeps a copy of
// the server with the writes that succeeded, and tries each step on that.
type safetyCheck struct {
	*simulator
	planned *Diff
	// now is the simulated server, after the first writes writes.
	now    *rbac.State
	writes int
	// gains and losses are those of the whole plan.
	gains, losses questionSet
	// awaitingRevocation are the users who still have access that the plan removes, because steps were held back.
	awaitingRevocation map[rbac.Caller]bool
}

type questionSet = map[rbac.Question]bool

func shifted(d *Diff, shifts ...Shift) questionSet {
	questions := questionSet{}
	for _, shift := range shifts {
		for q := range d.Questions(shift) {
			questions[withoutExamples(q)] = true
		}
	}
	return questions
}

// withoutExamples makes a question about new objects the same in every diff, whichever body each took for its example.
func withoutExamples(q rbac.Question) rbac.Question {
	if q.Future {
		q.Params = rbac.Params{}
	}
	return q
}

func gainsOf(d *Diff) questionSet  { return shifted(d, Gained, MaybeGained) }
func lossesOf(d *Diff) questionSet { return shifted(d, Lost, MaybeLost) }

func newSafetyCheck(p *Push) *safetyCheck {
	return &safetyCheck{
		simulator: p.simulator, planned: p.Diff, now: p.simulator.server,
		gains: gainsOf(p.Diff), losses: lossesOf(p.Diff), awaitingRevocation: map[rbac.Caller]bool{},
	}
}

// next returns the step for a change, given the writes made so far, or else the reason to hold it back.
func (s *safetyCheck) next(ctx context.Context, made []write, uncertain []Change, c Change) (step Step, reason string, err error) {
	site, err := s.replayWrites(ctx, made)
	if err != nil {
		return step, "", err
	}
	step, after, refusal := s.try(ctx, site, s.now, c)
	if refusal != nil {
		if missing, ok := errors.AsType[*rbac.NotFoundError](refusal); ok {
			return step, fmt.Sprintf("it needs the %s %q", missing.Kind, missing.Name), nil
		}
		return step, refusal.Error(), ctx.Err()
	}
	if policy := s.hookThatNames(c); policy != "" {
		return step, "a creation hook of " + policy + " still names it", nil
	}
	effect, err := s.effectOf(ctx, s.now, after)
	if err == nil && len(effect.unplannedGains) == 0 {
		effect.unplannedGains, err = s.unplannedGainsIfMade(ctx, uncertain, c)
	}
	if err != nil {
		return step, "", err
	}
	if len(effect.unplannedGains) > 0 {
		return step, "it would give access that neither the old site nor the file gives, such as " + example(effect.unplannedGains), nil
	}
	for q := range effect.losses {
		if s.isPlanned(q, s.losses, false) || s.awaitingRevocation[q.User] {
			return step, "", nil // A revocation comes before anyone's convenience.
		}
	}
	if len(effect.unplannedLosses) > 0 {
		return step, "it would take away only access that the file keeps, such as " + example(effect.unplannedLosses), nil
	}
	return step, "", nil
}

// isPlanned reports whether the whole plan makes this gain, or with gives false this loss. A diff lists only some of
// the requests that name further objects, so the two sites are asked about the others.
func (s *safetyCheck) isPlanned(q rbac.Question, listed questionSet, gives bool) bool {
	return listed[q] || !q.Future && allows(s.planned.To, q) == gives && allows(s.planned.From, q) != gives
}

// stepEffect is what one step does to access.
type stepEffect struct {
	losses questionSet
	// unplannedGains are allowed by neither the old site nor the plan. unplannedLosses are allowed by both.
	unplannedGains, unplannedLosses questionSet
}

func (s *safetyCheck) effectOf(ctx context.Context, before, after *rbac.State) (stepEffect, error) {
	diff, err := Compare(ctx, before, after)
	if err != nil {
		return stepEffect{}, err
	}
	losses := lossesOf(diff)
	e := stepEffect{losses: losses, unplannedGains: gainsOf(diff), unplannedLosses: maps.Clone(losses)}
	maps.DeleteFunc(e.unplannedGains, func(q rbac.Question, _ bool) bool { return s.isPlanned(q, s.gains, true) })
	maps.DeleteFunc(e.unplannedLosses, func(q rbac.Question, _ bool) bool { return s.isPlanned(q, s.losses, false) })
	if len(e.unplannedGains)+len(e.unplannedLosses) == 0 {
		return e, nil
	}
	// Giving back what an earlier step took, or the reverse, only restores the old site.
	soFar, err := Compare(ctx, s.planned.From.State(), before)
	if err != nil {
		return e, err
	}
	e.unplannedGains, e.unplannedLosses = without(e.unplannedGains, lossesOf(soFar)), without(e.unplannedLosses, gainsOf(soFar))
	return e, nil
}

// unplannedGainsIfMade returns a change's unplanned gains, supposing that the server did make the uncertain changes
// that can give access.
func (s *safetyCheck) unplannedGainsIfMade(ctx context.Context, uncertain []Change, c Change) (questionSet, error) {
	uncertain = slices.DeleteFunc(slices.Clone(uncertain), func(d Change) bool { return s.phaseOf(d) == revoking || s.phaseOf(d) == deleting })
	if len(uncertain) == 0 {
		return nil, nil
	}
	site, err := local.InMemory(s.now, local.Options{Caller: s.caller})
	if err != nil {
		return nil, err
	}
	before := s.tryAll(ctx, site, s.now, uncertain...)
	effect, err := s.effectOf(ctx, before, s.tryAll(ctx, site, before, c))
	return effect.unplannedGains, err
}

// tryAll returns the state after those of the changes that site accepts.
func (s *safetyCheck) tryAll(ctx context.Context, site backend.Backend, state *rbac.State, changes ...Change) *rbac.State {
	for _, c := range changes {
		if _, after, refusal := s.try(ctx, site, state, c); refusal == nil {
			state = after
		}
	}
	return state
}

// findJointRevocation looks for a planned revocation that takes several held steps, as when two roles give one
// permission. It reports whether it found a new user affected by one; those steps may then go ahead.
func (s *safetyCheck) findJointRevocation(ctx context.Context, made []write, held []Obstacle) (found bool, err error) {
	site, err := s.replayWrites(ctx, made)
	if err != nil {
		return false, err
	}
	all := s.now
	for _, each := range held {
		all = s.tryAll(ctx, site, all, each.Change)
	}
	effect, err := Compare(ctx, s.now, all)
	if err != nil {
		return false, err
	}
	for q := range lossesOf(effect) {
		if s.isPlanned(q, s.losses, false) && !s.awaitingRevocation[q.User] {
			s.awaitingRevocation[q.User], found = true, true
		}
	}
	return found, nil
}

// replayWrites brings the copy up to the writes made, and returns a site to try things on.
func (s *safetyCheck) replayWrites(ctx context.Context, made []write) (backend.Backend, error) {
	site, err := local.InMemory(s.now, local.Options{Caller: s.caller})
	for ; err == nil && s.writes < len(made); s.writes++ {
		err = made[s.writes](ctx, site)
	}
	if err == nil {
		s.now, err = site.Snapshot(ctx, backend.SnapshotOptions{Tasks: true})
	}
	return site, err
}

// hookThatNames returns the policy whose hooks name a role or a group that is to be deleted, though the
// plan has them stop doing so. Without the role or the group, every create there would fail.
func (s *safetyCheck) hookThatNames(c Change) (policy string) {
	if s.phaseOf(c) != deleting {
		return ""
	}
	names := func(state *rbac.State, policy string) bool {
		inForce, _ := s.catalog.PolicyIn(state, policy)
		hooks, _ := rbac.ParseHooks(inForce.CreationHooks) // What cannot be read names nothing.
		return slices.ContainsFunc(hooks, func(hook rbac.Call) bool { return slices.Contains(hook.Parameters[string(c.Kind)+"s"].Items, c.Name) })
	}
	for _, p := range s.now.Policies {
		if names(s.now, p.ViewsetName) && !names(s.planned.To.State(), p.ViewsetName) {
			return p.ViewsetName
		}
	}
	return ""
}

func without(questions, others questionSet) questionSet {
	rest := maps.Clone(questions)
	maps.DeleteFunc(rest, func(q rbac.Question, _ bool) bool { return others[q] })
	return rest
}

// example words one of the questions, the same on each run.
func example(questions questionSet) string {
	var lines []string
	for q := range questions {
		lines = append(lines, fmt.Sprintf("%s on %s for %s", q.Action, cmp.Or(q.Object, q.Type), cmp.Or(q.User, "an anonymous caller")))
	}
	return slices.Min(lines)
}
