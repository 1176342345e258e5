package rules

import (
	"context"
	"slices"

	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// Comparison is how one rules file differs in meaning from an earlier one.
type Comparison struct {
	// Diff is from the site as the earlier file wants it to the site as the later one does.
	// Both sides have examples of the names still to come.
	Diff *plan.Diff
	// Uncovered, when set, is why the examples are left out, so that Diff covers today's names alone.
	Uncovered error
	// Unusable, when set, is why the earlier file cannot be applied. It then counts as one that gives nothing.
	Unusable error
}

// Compare returns what the file gives that the base does not, and the reverse, on a site and on whatever it can become.
func (f *File) Compare(ctx context.Context, base *File, site *rbac.State, caller string) (*Comparison, error) {
	c := &Comparison{}
	var later *Wanted
	wider, err := withLaterNames(site, base, f)
	if err == nil {
		later, err = f.Expand(ctx, wider, caller)
	}
	if err != nil {
		c.Uncovered, wider = err, site
		if later, err = f.Expand(ctx, site, caller); err != nil {
			return nil, err
		}
	}
	earlier, err := base.Expand(ctx, wider, caller)
	if err != nil {
		c.Unusable, earlier = err, &Wanted{State: wider}
	}
	c.Diff, err = plan.Effect(ctx, earlier.State, later.State)
	return c, err
}

// HasPatterns reports whether the file says anything about names still to come.
func (f *File) HasPatterns() bool {
	isPattern := func(p place) bool { return !p.IsExact() }
	return slices.ContainsFunc(f.grants, func(g grant) bool { return slices.ContainsFunc(g.places, isPattern) }) ||
		slices.ContainsFunc(f.guards, func(g guard) bool { return slices.ContainsFunc(g.protects, isPattern) })
}
