package audit

import (
	"context"
	"iter"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/accessdiff"
	"pulp-rbac/pkg/rbac"
)

// Access is some questions, and the callers who get one verdict on exactly those.
type Access struct {
	// Callers are sorted.
	Callers []rbac.Caller
	// Blocks works out the questions, which are not kept. They cover objects still to come, and what a body can name.
	Blocks func() []Block
	// EachBlock yields the same one domain at a time, so that they need not fit in memory together.
	EachBlock iter.Seq[Block]
}

// AllOf returns all that one caller may do, and what cannot be told. Each list has one entry at most.
func AllOf(site *evaluator.Site, subject *evaluator.Subject) (allowed, undecided []Access) {
	return accessIn(accessdiff.Allowed(site, subject))
}

// AllBeyond returns what each user may do on a site and not on a baseline, which runs the same software, and what
// cannot be told of that. For a user whom the baseline lacks, it is all that they may do.
func AllBeyond(ctx context.Context, site, baseline *evaluator.Site) (allowed, undecided []Access, err error) {
	result, err := accessdiff.Compare(ctx, baseline, site, accessdiff.Options{})
	if err != nil {
		return nil, nil, err
	}
	allowed, undecided = accessIn(result)
	return allowed, undecided, nil
}

func accessIn(result *accessdiff.Result) (allowed, undecided []Access) {
	for _, each := range result.Cohorts(accessdiff.Gained) {
		allowed = append(allowed, Access{each.Callers, each.Blocks, each.EachBlock})
	}
	for _, each := range result.Cohorts(accessdiff.MaybeGained) {
		undecided = append(undecided, Access{each.Callers, each.Blocks, each.EachBlock})
	}
	return allowed, undecided
}
