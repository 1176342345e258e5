package audit

import (
	"context"
	"slices"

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

// WhatAllCan returns all that the anonymous caller and each active user may do, and what cannot be told of them.
// It leaves out superusers.
func WhatAllCan(ctx context.Context, site *evaluator.Site) (allowed, undecided []Cohort, err error) {
	// What a user gains over a site that lacks them is all that they may do.
	without := *site.State()
	without.Users = slices.DeleteFunc(slices.Clone(without.Users), func(u rbac.User) bool { return u.Active() && !u.IsSuperuser })
	before, err := evaluator.New(&without)
	if err != nil {
		return nil, nil, err
	}
	users, err := accessdiff.Compare(ctx, before, site, false)
	if err != nil {
		return nil, nil, err
	}
	anonymous, err := site.Subject(rbac.Anonymous)
	if err != nil {
		return nil, nil, err
	}
	add := func(result *accessdiff.Result, wanted func(rbac.Caller) bool) {
		allowed = appendCohorts(allowed, result.Cohorts(accessdiff.Gained), wanted)
		undecided = appendCohorts(undecided, result.Cohorts(accessdiff.MaybeGained), wanted)
	}
	add(accessdiff.Allowed(site, anonymous), func(rbac.Caller) bool { return true })
	add(users, func(caller rbac.Caller) bool { _, err := before.Subject(caller); return err != nil })
	// Every site has an admin, so one who is no superuser is asked about alone.
	if admin, err := site.Subject(rbac.Admin); err == nil && admin.User().Active() && !admin.User().IsSuperuser {
		add(accessdiff.Allowed(site, admin), func(rbac.Caller) bool { return true })
	}
	return allowed, undecided, nil
}

func appendCohorts(all []Cohort, more []accessdiff.Cohort, wanted func(rbac.Caller) bool) []Cohort {
	for _, each := range more {
		if callers := slices.DeleteFunc(each.Callers, func(caller rbac.Caller) bool { return !wanted(caller) }); len(callers) > 0 {
			all = append(all, Cohort{Callers: callers, Blocks: each.Blocks})
		}
	}
	return all
}
