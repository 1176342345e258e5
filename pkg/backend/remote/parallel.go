package remote

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"
)

// gather reads for each input in parallel, and returns the results in order. The first failure ends the rest.
func gather[In, Out any](ctx context.Context, inputs []In, read func(context.Context, In) (Out, error)) ([]Out, error) {
	results := make([]Out, len(inputs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxParallel)
	for i, input := range inputs {
		group.Go(func() (err error) {
			results[i], err = read(ctx, input)
			return err
		})
	}
	return results, group.Wait()
}

// together runs steps in parallel, and returns the error of the first in order that fails, so that it is the same on each run.
func together(steps ...func() error) error {
	errs := make([]error, len(steps))
	var group errgroup.Group
	for i, step := range steps {
		group.Go(func() error {
			errs[i] = step()
			return errs[i]
		})
	}
	if group.Wait() == nil {
		return nil
	}
	return cmp.Or(errs...)
}
