package plan

import (
	"context"
	"errors"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// siteCopy is a backend from [local.InMemory]. Its further methods answer without a pass over the state.
type siteCopy interface {
	backend.Backend
	IsAssigned(a rbac.Assignment) bool
	AssignedOn(ref string) (assignments []rbac.Assignment, exists bool)
	GivenByHooks(typ, domain string) ([]rbac.Assignment, error)
}

// trial is a copy of a state on which changes are tried one after another.
type trial struct {
	*simulator
	site siteCopy
	// Making the writes on start gives what site holds.
	start  *rbac.State
	writes []write
}

func (r *simulator) newTrial(state *rbac.State) (*trial, error) {
	b, err := local.InMemory(state, local.Options{Caller: r.caller})
	if err != nil {
		return nil, err
	}
	return &trial{simulator: r, site: b.(siteCopy), start: state}, nil
}

// replay returns a state after some writes.
func (r *simulator) replay(ctx context.Context, state *rbac.State, writes []write) (*rbac.State, error) {
	if len(writes) == 0 {
		return state, nil
	}
	return local.Edited(state, local.Options{Caller: r.caller}, func(b backend.Backend) error { return Step{writes: writes}.Apply(ctx, b) })
}

// state returns the copy as the changes so far have left it.
func (t *trial) state(ctx context.Context) (*rbac.State, error) {
	if len(t.writes) == 0 {
		return t.start, nil
	}
	return t.site.Snapshot(ctx, backend.SnapshotOptions{Tasks: true})
}

// try makes a change and returns its step. A change that is refused leaves the copy as it was.
func (t *trial) try(ctx context.Context, c Change) (step Step, refusal, err error) {
	step.Change = c
	if (c.Op == Add || c.OldName() != "") && hasSpaceAround(c) {
		return step, errors.New("Pulp would drop the white space around its name"), nil //nolint:staticcheck // Pulp is a name.
	}
	if step.writes, refusal = t.writesFor(ctx, t.site, c); refusal != nil {
		return step, refusal, nil
	}
	for i, write := range step.writes {
		refusal = write(ctx, t.site)
		if refusal != nil && i == 0 {
			return step, refusal, nil
		}
		if refusal != nil {
			return step, refusal, t.takeBackStep(ctx)
		}
	}
	if refusal = t.checkStillReadable(ctx, c); refusal != nil {
		return step, refusal, t.takeBackStep(ctx)
	}
	t.writes = append(t.writes, step.writes...)
	return step, nil, nil
}

// takeBackStep starts a new copy that lacks the writes of a step that was refused midway.
func (t *trial) takeBackStep(ctx context.Context) error {
	before, err := t.replay(ctx, t.start, t.writes)
	if err != nil {
		return err
	}
	fresh, err := t.newTrial(before)
	if err == nil {
		*t = *fresh
	}
	return err
}

// checkStillReadable refuses a change after which the caller could not pull or push, not even to undo this push.
func (t *trial) checkStillReadable(ctx context.Context, c Change) error {
	if c.Kind == KindPolicy && (c.Name == rbac.TypeGroups || c.Name == rbac.TypeDomains) {
		if err := t.checkCanList(ctx, c.Name); err != nil {
			return err
		}
	}
	if t.caller == "" {
		return nil
	}
	_, err := t.site.Users().Find(ctx, backend.Key{Name: t.caller})
	return err
}

func (t *trial) checkCanList(ctx context.Context, typ string) error {
	question := rbac.Question{User: rbac.Caller(t.caller), Action: "list", Type: typ}
	facts, err := t.site.Facts(ctx, question)
	if err != nil {
		return err
	}
	if decision, err := facts.Decide(question); err != nil || decision.Verdict == rbac.Deny {
		return errors.New(lockOut + ", who could no longer list the " + typ)
	}
	return nil
}

func hasSpaceAround(c Change) bool {
	name := c.Name
	if ref, err := rbac.ParseRef(name); c.Kind == KindObject && err == nil {
		name = ref.Name
	}
	return stored.Text(name) != name
}
