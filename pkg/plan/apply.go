package plan

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// maxUnanswered is how many writes in a row may get no reply, from a server that still answers reads.
const maxUnanswered = 5

// Outcome is what became of each step of a push.
type Outcome struct {
	Done []Change
	// Failed are those that got an error. Unless it was a refusal, the server may have made them.
	Failed []Obstacle
	// HeldBack are those that depend on one that failed.
	HeldBack []Obstacle
	// NotTried are those that were left when the push had to stop.
	NotTried []Change

	stopped error
}

// Err sums up what went wrong. It is nil when every step is done.
func (o *Outcome) Err() error {
	total := len(o.Done) + len(o.Failed) + len(o.HeldBack) + len(o.NotTried)
	switch {
	case o.stopped != nil:
		return fmt.Errorf("stopped after %d of %d steps: %w", len(o.Done), total, o.stopped)
	case len(o.Done) < total:
		return fmt.Errorf("only %d of %d steps were made; %d failed", len(o.Done), total, len(o.Failed))
	default:
		return nil
	}
}

// Apply makes the steps on the site that the push was planned for, and tells progress, which may be nil, how far it is.
//
// After a failure it goes on with each step that does not depend on the failed one. A step is held back when it
// needs a record that was not made; when it would give access that neither the old site nor the plan gives; or
// when all that it would do is take away access that both give. The push stops when ctx ends, when the
// sign-in is refused, or when the server no longer answers.
func (p *Push) Apply(ctx context.Context, b backend.Backend, progress func(done, total int)) *Outcome {
	a := &pushRun{Push: p, site: b, progress: progress}
	rest := p.Steps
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
	// uncertain are the failed changes that the server may have made despite the error.
	uncertain  []Change
	unanswered int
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
			if a.NotTried = a.NotTried[1:]; reason != "" {
				a.HeldBack = append(a.HeldBack, Obstacle{c, reason})
			} else {
				a.send(ctx, step)
			}
		}
		if len(a.HeldBack) == 0 || a.stopped != nil {
			return a.stopped
		}
		if len(a.Done) == done {
			if found, err := check.findJointRevocation(ctx, a.made, a.HeldBack); err != nil || !found {
				return err
			}
		}
		for _, held := range a.HeldBack {
			a.NotTried = append(a.NotTried, held.Change)
		}
		a.HeldBack = nil
	}
}

// send makes a step's writes, and records how that went.
func (a *pushRun) send(ctx context.Context, step Step) {
	if a.progress != nil {
		defer func() { a.progress(len(a.Done)+len(a.Failed), len(a.Steps)) }()
	}
	for _, write := range step.writes {
		if err := write(ctx, a.site); err != nil && !a.simulator.doneAlready(ctx, a.site, step.Change, err) {
			if !isRefusal(err) {
				a.uncertain = append(a.uncertain, step.Change)
			}
			a.Failed, a.stopped = append(a.Failed, Obstacle{step.Change, err.Error()}), a.reasonToStop(ctx, err)
			return
		}
		a.made, a.unanswered = append(a.made, write), 0
	}
	a.Done = append(a.Done, step.Change)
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
		if a.unanswered++; a.unanswered == maxUnanswered {
			return fmt.Errorf("%d writes in a row got no reply: %w", maxUnanswered, failure)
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
