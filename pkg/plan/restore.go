package plan

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"
)

// restoreAfterInterrupt is how long an interrupted push may spend on giving access back.
const restoreAfterInterrupt = 30 * time.Second

// restore gives back the access that an unfinished push has taken, and that both the old site and the plan give. That
// happens where a revocation had to come before the grant that replaces it. What it cannot give back is left in lost.
func (a *pushRun) restore(ctx context.Context) error {
	offline := context.WithoutCancel(ctx)
	check := newSafetyCheck(a.Push)
	if err := a.noteLost(offline, check); err != nil || len(a.lost) == 0 {
		return err
	}
	if statusOf(a.stopped) == http.StatusUnauthorized {
		return nil // More tries could get the account locked.
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(offline, restoreAfterInterrupt)
		defer cancel()
	}
	// Giving a role back beside a grant that was made after all could allow too much.
	if err := a.settleUncertain(ctx); err != nil {
		return err
	}
	if err := a.noteLost(offline, check); err != nil || len(a.lost) == 0 {
		return err
	}
	safe, unsafe, err := check.safePart(ctx, a.Done)
	if err != nil {
		return err
	}
	back, err := NewPush(ctx, check.now, safe, PushOptions{Caller: check.caller, Prune: true, Guards: true, ReplaceGuards: true})
	if err != nil {
		return err
	}
	undoing := &pushRun{Push: back, site: a.site}
	undoing.run(ctx)
	a.holdBackUndone(unsafe, undoing.Done)
	a.made = append(a.made, undoing.made...)
	if err := a.noteLost(offline, check); err != nil {
		return err
	}
	if len(a.lost) > 0 && len(undoing.Failed) > 0 {
		return errors.New(undoing.Failed[0].Reason)
	}
	return nil
}

func (a *pushRun) noteLost(ctx context.Context, check *safetyCheck) error {
	lost, err := check.lockedOut(ctx, a.made, a.uncertain)
	if err == nil {
		a.lost = lost
	}
	return err
}

// settleUncertain reads back the steps whose fate is unknown. Those that the server has made become done.
func (a *pushRun) settleUncertain(ctx context.Context) error {
	for _, step := range a.uncertain {
		found, err := a.simulator.readBack(ctx, a.site, step.Change)
		if err != nil {
			return err
		}
		// A rename shows only after the last of its writes.
		if found == present && (len(step.writes) == 1 || step.OldName() != "") {
			a.made = append(a.made, step.writes[len(step.writes)-1])
			a.Done = append(a.Done, step.Change)
			a.Failed = slices.DeleteFunc(a.Failed, func(o Obstacle) bool { return o.Record == step.Record })
		}
	}
	a.uncertain = nil
	return nil
}

// holdBackUndone moves the steps that were taken back from Done to HeldBack.
func (a *pushRun) holdBackUndone(unsafe, undoing []Change) {
	for _, c := range unsafe {
		if hasChange(undoing, c) {
			a.Done = slices.DeleteFunc(a.Done, func(d Change) bool { return d.Record == c.Record })
			a.HeldBack = append(a.HeldBack, Obstacle{c, "it was made and then taken back, so that nobody is left without access that the file keeps"})
		}
	}
}
