package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// maxUnanswered is how many writes in a row may get no reply from Pulp, while it still answers reads.
const maxUnanswered = 5

// Apply makes the steps on the site that the push was planned for, and tells progress, which may be nil, how far it is.
//
// A step is done once the site shows it. After a failure, Apply goes on with each step that does not depend on the
// failed one. A step is held back when it needs a record that was not made, when it would give access that neither the
// old site nor the plan gives, or when it would take away access that both give. The push stops when ctx ends, when
// the sign-in is refused, or when the server no longer answers.
//
// If the steps that were made leave someone without access that both give, Apply takes them back, even after ctx has ended.
func (p *Push) Apply(ctx context.Context, b backend.Backend, progress func(done, total int)) *Outcome {
	a := &pushRun{Push: p, site: b, progress: progress}
	a.run(ctx)
	if a.Err() != nil {
		a.unrestored = a.restore(ctx)
	}
	return &a.Outcome
}

// pushRun is one run of [Push.Apply].
type pushRun struct {
	*Push
	Outcome
	site     backend.Backend
	progress func(done, total int)
	// made are the writes that succeeded, in order.
	made []write
	// uncertain are the failed steps that the server may have made despite the error.
	uncertain  []Step
	unanswered int
}

func (a *pushRun) run(ctx context.Context) {
	rest := a.Steps
	for len(rest) > 0 && len(a.Failed) == 0 && a.running(ctx) {
		a.send(ctx, rest[0])
		rest = rest[1:]
	}
	for _, step := range rest {
		a.NotTried = append(a.NotTried, step.Change)
	}
	if len(rest) > 0 && a.stopped == nil {
		a.stopped = a.continueAfterFailure(ctx)
	}
}

func (a *pushRun) running(ctx context.Context) bool {
	if a.stopped == nil {
		a.stopped = ctx.Err()
	}
	return a.stopped == nil
}

// continueAfterFailure works through the steps that are not yet tried. One that is held back is looked at
// again once others have been made, since they may have taken away the reason.
func (a *pushRun) continueAfterFailure(ctx context.Context) error {
	check := newSafetyCheck(a.Push)
	for {
		done := len(a.Done)
		for len(a.NotTried) > 0 {
			if !a.running(ctx) {
				return a.stopped
			}
			c := a.NotTried[0]
			step, reason, err := check.next(ctx, a.made, a.uncertain, c)
			if err != nil {
				return err
			}
			a.NotTried = a.NotTried[1:]
			if reason != "" {
				a.HeldBack = append(a.HeldBack, Obstacle{c, reason})
			} else {
				a.send(ctx, step)
			}
		}
		if len(a.HeldBack) == 0 || a.stopped != nil {
			return a.stopped
		}
		if len(a.Done) == done {
			if sent, err := a.sendSafeBatches(ctx, check); err != nil || !sent {
				return err
			}
		}
		for _, held := range a.HeldBack {
			a.NotTried = append(a.NotTried, held.Change)
		}
		a.HeldBack = nil
	}
}

// sendSafeBatches sends the held steps of each holder for whom they are safe together. It reports whether there were any.
func (a *pushRun) sendSafeBatches(ctx context.Context, check *safetyCheck) (sent bool, err error) {
	var held []Change
	for _, each := range a.HeldBack {
		held = append(held, each.Change)
	}
	for _, batch := range byHolder(held) {
		now, err := check.after(ctx, a.made)
		if err != nil {
			return sent, err
		}
		_, safe, err := check.tryTogether(ctx, now, a.uncertain, batch)
		if err == nil && safe {
			sent = true
			err = a.sendBatch(ctx, check, batch)
		}
		if err != nil {
			return sent, err
		}
	}
	return sent, nil
}

// sendBatch stops at the first step that fails.
func (a *pushRun) sendBatch(ctx context.Context, check *safetyCheck, batch []Change) error {
	failures := len(a.Failed)
	for _, c := range batch {
		step, _, _, err := check.stepFor(ctx, a.made, c)
		if err != nil {
			return err
		}
		a.HeldBack = slices.DeleteFunc(a.HeldBack, func(o Obstacle) bool { return o.Record == c.Record })
		a.send(ctx, step)
		if len(a.Failed) > failures {
			break
		}
	}
	return a.stopped
}

// send makes a step's writes, reads it back, and records how that went.
func (a *pushRun) send(ctx context.Context, step Step) {
	if a.progress != nil {
		defer func() { a.progress(len(a.Done)+len(a.Failed), len(a.Steps)) }()
	}
	for i, write := range step.writes {
		err := write(ctx, a.site)
		if i == len(step.writes)-1 {
			err = a.confirm(ctx, step, err)
		}
		if err != nil {
			if !isRefusal(err) {
				a.uncertain = append(a.uncertain, step)
			}
			a.Failed = append(a.Failed, Obstacle{step.Change, plainly(err)})
			a.stopped = a.reasonToStop(ctx, err)
			return
		}
		a.made = append(a.made, write)
		a.unanswered = 0
	}
	a.Done = append(a.Done, step.Change)
}

// confirm takes the result of a step's last write, and returns nil if the step is done. It reads at once, before anything
// is built on the step, and before others have had time to change the record again.
func (a *pushRun) confirm(ctx context.Context, step Step, failure error) error {
	// A new guard or domain is there after its first write, and so shows nothing of the others.
	showsNothing := (step.Kind == KindObject || step.Kind == KindDomain) && len(step.writes) > 1
	if failure != nil && (showsNothing || statusOf(failure) == http.StatusUnauthorized) {
		return failure
	}
	found, err := a.simulator.readBack(ctx, a.site, step.Change)
	switch {
	case err == nil && found == present:
		return nil // After a failure, either the reply was lost or someone else made the same change.
	case failure != nil:
		return failure
	case err != nil:
		return cmp.Or(ctx.Err(), fmt.Errorf("it was accepted, but could not be read back: %s", err.Error()))
	case found == missing:
		return errors.New("it was accepted, but is not there when read back, so a gateway may have answered in Pulp's place")
	default:
		return nil
	}
}

// reasonToStop returns an error when a failure shows that no other write would fare better.
func (a *pushRun) reasonToStop(ctx context.Context, failure error) error {
	switch status := statusOf(failure); {
	case ctx.Err() != nil:
		return ctx.Err()
	case status == http.StatusUnauthorized:
		return failure // More tries could get the account locked.
	case isRefusal(failure):
		a.unanswered = 0
		return nil
	case status != 0:
		a.unanswered = 0
	default:
		a.unanswered++
		if a.unanswered == maxUnanswered {
			return fmt.Errorf("%d writes in a row got no reply from Pulp: %w", maxUnanswered, failure)
		}
	}
	_, err := a.site.Users().List(ctx, backend.Query{Limit: 1})
	return err
}

// statusOf returns the HTTP status behind a server's error, or zero when there was no reply.
func statusOf(err error) int {
	var replied interface{ HTTPStatus() int }
	if errors.As(err, &replied) {
		return replied.HTTPStatus()
	}
	return 0
}

// isRefusal reports whether the server understood a write and did not make it.
func isRefusal(err error) bool { return errors.As(err, new(*rbac.InvalidError)) || isNotFound(err) }

func isNotFound(err error) bool { return errors.As(err, new(*rbac.NotFoundError)) }
