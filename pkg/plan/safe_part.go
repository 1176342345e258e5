package plan

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// lockedOut returns what the old site and the plan both allow, and the server may no longer.
func (s *safetyCheck) lockedOut(ctx context.Context, made []write, uncertain []Step) (questionSet, error) {
	now, err := s.after(ctx, made)
	if err != nil {
		return nil, err
	}
	// An uncertain step that only takes access is worst if it was made. One that also gives can be worst either way.
	suppositions := [][]Change{s.inPhases(uncertain, revoking, protecting, deleting)}
	if all := s.mayTake(uncertain); len(all) > len(suppositions[0]) {
		suppositions = append(suppositions, all)
	}
	lost := questionSet{}
	for _, supposed := range suppositions {
		state, err := s.tryAll(ctx, now, supposed...)
		if err != nil {
			return nil, err
		}
		diff, err := s.compareStep(ctx, s.planned.From.State(), state)
		if err != nil {
			return nil, err
		}
		maps.Copy(lost, lossesOf(diff))
	}
	maps.DeleteFunc(lost, func(q rbac.Question, _ bool) bool { return s.isPlanned(q, s.losses, false) })
	return lost, nil
}

// safePart returns the old site with as many of the changes as leave everyone's access between the old and the planned,
// and the changes that it leaves out.
func (s *safetyCheck) safePart(ctx context.Context, changes []Change) (state *rbac.State, left []Change, err error) {
	// A rename is never taken back, since the push that undoes the rest would delete the group.
	isRename := func(c *Change) bool { return c.OldName() != "" }
	if state, err = s.tryAll(ctx, s.server, filtered(changes, isRename)...); err != nil {
		return nil, nil, err
	}
	left = filtered(changes, func(c *Change) bool { return !isRename(c) })
	for progress := true; progress; {
		progress = false
		singles := slices.Collect(slices.Chunk(slices.Clone(left), 1))
		for _, batch := range slices.Concat(singles, byHolder(left)) {
			batch = slices.DeleteFunc(batch, func(c Change) bool { return !hasChange(left, c) })
			if len(batch) == 0 {
				continue
			}
			next, safe, err := s.tryTogether(ctx, state, nil, batch)
			if err != nil {
				return nil, nil, err
			}
			if safe {
				state = next
				progress = true
				left = slices.DeleteFunc(left, func(c Change) bool { return hasChange(batch, c) })
			}
		}
	}
	return state, left, nil
}

func hasChange(changes []Change, c Change) bool {
	return slices.ContainsFunc(changes, func(other Change) bool { return other.Record == c.Record })
}

// byHolder returns the changes of each user or group that has several. A swap of one role for another can be
// safe as a whole, though the revocation alone takes too much and the grant alone gives too much.
func byHolder(changes []Change) (batches [][]Change) {
	index := map[Record]int{}
	for _, c := range changes {
		holder := Record{User: c.User}
		if c.User == "" {
			holder.Group = c.Group
		}
		if holder == (Record{}) {
			continue
		}
		if _, known := index[holder]; !known {
			index[holder] = len(batches)
			batches = append(batches, nil)
		}
		batches[index[holder]] = append(batches[index[holder]], c)
	}
	return slices.DeleteFunc(batches, func(batch []Change) bool { return len(batch) < 2 })
}

// tryTogether makes all the changes on a copy of a state, and says whether they can be made and are safe as a whole.
func (s *safetyCheck) tryTogether(ctx context.Context, state *rbac.State, uncertain []Step, changes []Change) (next *rbac.State, safe bool, err error) {
	t, err := s.newTrial(state)
	if err != nil {
		return nil, false, err
	}
	for _, c := range changes {
		if _, refusal, err := t.try(ctx, c); refusal != nil || err != nil {
			return nil, false, cmp.Or(err, ctx.Err())
		}
	}
	if next, err = t.state(ctx); err != nil {
		return nil, false, err
	}
	reason, err := s.objection(ctx, state, next, uncertain, changes...)
	return next, reason == "", err
}
