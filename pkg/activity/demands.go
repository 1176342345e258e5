package activity

import (
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// demand is the successes of one kind, as far as one user may have had them.
type demand struct {
	*tally
	// requests are those that they may have been, and that the site does not refuse the user. One of them they were.
	requests []*attempt
	// further are the client's other requests, which the site does not refuse either.
	further []*attempt
	// lost are the other requests that they may have been, given roles or links that were deleted with an object.
	lost []heldAttempt
	// needsLostRole says that nothing but such a role allows the plainest of them.
	needsLostRole bool
	// isOwn says that the user surely sent them.
	isOwn bool
}

// demands finds what each user has needed.
type demands struct {
	*Record
	*attempts
	// unattributed has the successes of unknown callers, under each user who could have had them.
	unattributed map[rbac.Caller][]*tally
	// unattributedToAny are those for which that depends on the user's objects.
	unattributedToAny []*tally
}

// newDemands looks for unknown callers among some users, or with none among all.
func (r *Record) newDemands(among ...rbac.Caller) *demands {
	d := &demands{Record: r, attempts: newAttempts(r.site), unattributed: map[rbac.Caller][]*tally{}}
	stranger, _ := r.site.Subject(rbac.Anonymous)                 // Every site has that caller.
	newcomer := r.site.Imagine(rbac.User{Username: rbac.NewName}) // A policy can allow a stranger more than those who sign in.
	var callers *audit.CallerSet
	for _, t := range r.successes[""] {
		if !t.unknown.has(unknownUser) {
			if t.unknown != "" {
				continue
			}
			// If a stranger is refused it, the caller may have signed in by a header or a certificate, which no log shows.
			t = new(*t)
			t.unknown = unknownUser
		}
		if !t.isExact() || t.unknown.has(unknownShown) || d.isOnLostImage(&t.kind) {
			d.unattributedToAny = append(d.unattributedToAny, t)
			continue
		}
		request := d.of(&t.kind, stranger)[0].on(r.site)
		if request == nil || request.Decide(stranger).Allowed() && request.Decide(newcomer).Allowed() {
			continue
		}
		if callers == nil {
			callers = audit.NewCallerSet(r.site, among...)
		}
		for _, outcome := range callers.Ask([]*evaluator.Request{request}) {
			for _, i := range outcome.Callers {
				if outcome.Decisions[0].Verdict != rbac.Deny {
					d.unattributed[callers.Names[i]] = append(d.unattributed[callers.Names[i]], t)
				}
			}
		}
	}
	return d
}

// ofUser returns what a user did, and what unknown callers did that they could have. The anonymous caller has only the former.
func (d *demands) ofUser(caller rbac.Caller, subject *evaluator.Subject) (all []demand) {
	tallies := d.successes[caller]
	if caller != rbac.Anonymous {
		tallies = slices.Concat(tallies, d.unattributed[caller], d.unattributedToAny)
	}
	// Neighbours share many attempts, but to keep those of all users would take much memory.
	const mostKept = 5000
	if len(d.known) > mostKept {
		clear(d.known)
	}
	site := d.Record.site
	isRefused := func(a *attempt) bool { return heldAttempt{attempt: a}.verdict(site, subject) == rbac.Deny }
	for _, t := range tallies {
		each := demand{tally: t, isOwn: !t.unknown.has(unknownUser) && !t.unknown.has(unknownSent)}
		var others []*attempt
		candidates := d.of(&t.kind, subject)
		for i, a := range candidates {
			if isRefused(a) {
				others = append(others, a)
			} else {
				each.requests = append(each.requests, a)
			}
			if i == 0 && !t.followUp {
				others = append(others, d.withLostLinks(a)...)
			}
		}
		for _, a := range append(others, d.onLostImage(&t.kind, subject)...) {
			if with, allowed := withLostRoles(site, subject, a); allowed {
				each.lost = append(each.lost, with)
				each.needsLostRole = each.needsLostRole || a == candidates[0] || len(each.requests) == 0
			}
		}
		for i, a := range each.requests {
			// The steps that another body adds are lookups, which a log shows, and reads of what it created.
			if i == 0 || t.taskOnly || t.question.Action == "create" {
				each.further = append(each.further, d.stepsOf(a, t.taskOnly)...)
			}
		}
		if len(each.requests) > 0 {
			each.further = slices.DeleteFunc(append(each.further, d.firstPushes(t)...), isRefused)
		}
		all = append(all, each)
	}
	return all
}
