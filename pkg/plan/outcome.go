package plan

import (
	"context"
	"errors"
	"fmt"
)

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
	// lost is the access that could not be given back, and unrestored says why, if that is known.
	lost       questionSet
	unrestored error
}

// Err sums up what went wrong, and says who was left without access that they were to keep. It is nil when every step is done.
func (o *Outcome) Err() error {
	total := len(o.Done) + len(o.Failed) + len(o.HeldBack) + len(o.NotTried)
	switch {
	case len(o.Done) == total:
		return nil
	case errors.Is(o.stopped, context.Canceled):
		return interruption(fmt.Sprintf("interrupted after %d of %d steps%s", len(o.Done), total, o.lockOut()))
	case o.stopped != nil:
		return fmt.Errorf("stopped after %d of %d steps: %w%s", len(o.Done), total, o.stopped, o.lockOut())
	default:
		return fmt.Errorf("only %d of %d steps were made; %d failed%s", len(o.Done), total, len(o.Failed), o.lockOut())
	}
}

func (o *Outcome) lockOut() string {
	var text string
	switch {
	case len(o.lost) > 0:
		text = ". Could not restore access that the file keeps, such as " + example(o.lost)
	case o.unrestored != nil:
		text = ". Could not check that everyone still has the access that the file keeps"
	}
	if o.unrestored != nil {
		text += ": " + plainly(o.unrestored)
	}
	return text
}

// interruption is [context.Canceled] in plain words.
type interruption string

func (i interruption) Error() string { return string(i) }
func (interruption) Unwrap() error   { return context.Canceled }

func plainly(err error) string {
	switch {
	case errors.Is(err, context.Canceled):
		return "interrupted"
	case errors.Is(err, context.DeadlineExceeded):
		return "timed out"
	default:
		return err.Error()
	}
}
