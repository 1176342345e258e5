package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// safetyCheck says which steps of a push may still be made after one has failed. It keeps a copy of
// the server with the writes that succeeded, and tries each step on that.
type safetyCheck struct {
	*simulator
	planned *Diff
	// now is the simulated server, and writes is how many of the push's writes it has.
	now    *rbac.State
	writes int
	// gains and losses are those of the whole plan.
	gains, losses questionSet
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
	return &safetyCheck{simulator: p.simulator, planned: p.Diff, now: p.simulator.server, gains: gainsOf(p.Diff), losses: lossesOf(p.Diff)}
}

// next returns the step for a change, given the writes made so far, or else the reason to hold it back.
func (s *safetyCheck) next(ctx context.Context, made []write, uncertain []Step, c Change) (step Step, reason string, err error) {
	step, after, reason, err := s.stepFor(ctx, made, c)
	if reason == "" && err == nil {
		reason, err = s.objection(ctx, s.now, after, uncertain, c)
	}
	return step, reason, err
}

// stepFor returns the step for a change and the state after it, or else the reason why it cannot be made now.
func (s *safetyCheck) stepFor(ctx context.Context, made []write, c Change) (step Step, after *rbac.State, reason string, err error) {
	now, err := s.after(ctx, made)
	if err != nil {
		return step, nil, "", err
	}
	t, err := s.newTrial(now)
	if err != nil {
		return step, nil, "", err
	}
	step, refusal, err := t.try(ctx, c)
	if err != nil {
		return step, nil, "", err
	}
	if notFound, ok := errors.AsType[*rbac.NotFoundError](refusal); ok {
		return step, nil, fmt.Sprintf("it needs the %s %q", notFound.Kind, notFound.Name), nil
	}
	if refusal != nil {
		return step, nil, refusal.Error(), ctx.Err()
	}
	if policy := s.hookThatNames(c); policy != "" {
		return step, nil, "a creation hook of " + policy + " still names it", nil
	}
	after, err = t.state(ctx)
	return step, after, "", err
}

// objection says why the changes that lead from before to after are not safe. It is empty when they are.
// They must also be safe if the server did make the uncertain steps that give access, or those that take it.
func (s *safetyCheck) objection(ctx context.Context, before, after *rbac.State, uncertain []Step, changes ...Change) (string, error) {
	reason, err := s.unplannedEffect(ctx, before, after)
	for _, supposed := range [][]Change{s.mayGive(uncertain), s.mayTake(uncertain)} {
		if reason != "" || err != nil || len(supposed) == 0 {
			continue
		}
		from, err := s.tryAll(ctx, before, supposed...)
		if err != nil {
			return "", err
		}
		to, err := s.tryAll(ctx, from, changes...)
		if err != nil {
			return "", err
		}
		if reason, err = s.unplannedEffect(ctx, from, to); err != nil {
			return "", err
		}
	}
	return reason, err
}

func (s *safetyCheck) mayGive(steps []Step) []Change {
	return s.inPhases(steps, renaming, creating, granting, rewriting, groupPolicies)
}

func (s *safetyCheck) mayTake(steps []Step) []Change {
	return s.inPhases(steps, rewriting, revoking, protecting, deleting, groupPolicies)
}

func (s *safetyCheck) inPhases(steps []Step, phases ...phase) (changes []Change) {
	for _, step := range steps {
		if slices.Contains(phases, s.phaseOf(step.Change)) {
			changes = append(changes, step.Change)
		}
	}
	return changes
}

// isPlanned reports whether the whole plan makes this gain, or with gives false this loss. A diff lists only some of
// the requests that name further objects, so the two sites are asked about the others.
func (s *safetyCheck) isPlanned(q rbac.Question, listed questionSet, gives bool) bool {
	if listed[q] {
		return true
	}
	return !q.Future && allows(s.planned.To, q) == gives && allows(s.planned.From, q) != gives
}

// unplannedEffect describes a gain that neither the old site nor the plan allows, or a loss of what both allow.
// It is empty when there is neither.
func (s *safetyCheck) unplannedEffect(ctx context.Context, before, after *rbac.State) (string, error) {
	diff, err := s.compareStep(ctx, before, after)
	if err != nil {
		return "", err
	}
	gains, losses := gainsOf(diff), lossesOf(diff)
	maps.DeleteFunc(gains, func(q rbac.Question, _ bool) bool { return s.isPlanned(q, s.gains, true) })
	maps.DeleteFunc(losses, func(q rbac.Question, _ bool) bool { return s.isPlanned(q, s.losses, false) })
	if len(gains)+len(losses) == 0 {
		return "", nil
	}
	// Giving back what an earlier step took, or the reverse, only restores the old site.
	soFar, err := s.compareStep(ctx, s.planned.From.State(), before)
	if err != nil {
		return "", err
	}
	if gains = without(gains, lossesOf(soFar)); len(gains) > 0 {
		return "it would give access that neither the old site nor the file gives, such as " + example(gains), nil
	}
	if losses = without(losses, gainsOf(soFar)); len(losses) > 0 {
		return "it would take away access that the file keeps, such as " + example(losses), nil
	}
	return "", nil
}

// tryAll returns a state after those of the changes that it accepts.
func (s *safetyCheck) tryAll(ctx context.Context, state *rbac.State, changes ...Change) (*rbac.State, error) {
	t, err := s.newTrial(state)
	if err != nil {
		return nil, err
	}
	for _, c := range changes {
		if _, _, err := t.try(ctx, c); err != nil {
			return nil, err
		}
	}
	return t.state(ctx)
}

// after brings the copy of the server up to the writes made, and returns it.
func (s *safetyCheck) after(ctx context.Context, made []write) (*rbac.State, error) {
	now, err := s.replay(ctx, s.now, made[s.writes:])
	if err != nil {
		return nil, err
	}
	s.now = now
	s.writes = len(made)
	return now, nil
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

// example describes one of the questions, the same on each run.
func example(questions questionSet) string {
	var lines []string
	for q := range questions {
		lines = append(lines, fmt.Sprintf("%s on %s for %s", q.Action, cmp.Or(q.Object, q.Type), cmp.Or(q.User, "an anonymous caller")))
	}
	return slices.Min(lines)
}
