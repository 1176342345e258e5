package audit

import (
	"context"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/accessdiff"
	"pulp-rbac/pkg/rbac"
)

// Cohort is the callers who get one verdict on exactly the same questions.
type Cohort struct {
	// Callers are sorted.
	Callers []rbac.Caller
	// Blocks works out the questions, which are not kept. They cover objects still to come, and what a body can name.
	Blocks func() []Block
}

// AllOf returns all that one caller may do, and what cannot be told. Each list has one cohort at most.
func AllOf(site *evaluator.Site, subject *evaluator.Subject) (allowed, undecided []Cohort) {
	return cohortsOf(accessdiff.Allowed(site, subject))
}

// AllBeyond returns what each user may do on a site and not on a lesser one, which runs the same software, and what
// cannot be told of that. For a user whom the lesser site lacks, it is all that they may do.
func AllBeyond(ctx context.Context, site, lesser *evaluator.Site) (allowed, undecided []Cohort, err error) {
	result, err := accessdiff.Compare(ctx, lesser, site, false)
	if err != nil {
		return nil, nil, err
	}
	allowed, undecided = cohortsOf(result)
	return allowed, undecided, nil
}

func cohortsOf(result *accessdiff.Result) (allowed, undecided []Cohort) {
	for _, each := range result.Cohorts(accessdiff.Gained) {
		allowed = append(allowed, Cohort{each.Callers, each.Blocks})
	}
	for _, each := range result.Cohorts(accessdiff.MaybeGained) {
		undecided = append(undecided, Cohort{each.Callers, each.Blocks})
	}
	return allowed, undecided
}
