package activity

import (
	"context"
	"slices"
	"time"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Suggestion is the least roles for what a user did, and what becomes of their grants.
type Suggestion struct {
	audit.Suggestion
	// GiveUp are the user's assignments and memberships that the roles replace.
	// Keep are those that may allow something which the sources do not show.
	GiveUp, Keep []Grant
}

// Suggest finds the least roles that allow all that a user did, and all that they may have done where a source does not
// show the whole of a request. It leaves out what the site refuses them now. name is what to call the roles, if free.
// least is that of [Record.Grants].
func (r *Record) Suggest(ctx context.Context, user, name string, least time.Duration) (s Suggestion, err error) {
	if s.Suggestion, err = r.leastRoles(user, name); err != nil {
		return s, err
	}
	search := r.newGrantSearch(rbac.Caller(user))
	subject, _ := r.site.Subject(rbac.Caller(user)) // The site has the user.
	search.addUser(subject)
	sight, err := newSight(r.site, r.Coverage, least)
	if err != nil {
		return s, err
	}
	grants, _ := search.list(sight)
	s.GiveUp, s.Keep = []Grant{}, []Grant{}
	for _, g := range grants {
		a := g.Holding()
		model := r.site.Catalog().ObjectModel(refs.Type(a.Object))
		shown, _ := sight.of(&a)
		unexplained := search.usage[a] != nil && search.usage[a].unexplained
		switch {
		case a.User != user || a.Object != "" && model != nil && !model.Named: // The roles build on those.
		case shown && !unexplained:
			s.GiveUp = append(s.GiveUp, g)
		default:
			s.Keep = append(s.Keep, g)
		}
	}
	return s, ctx.Err()
}

func (r *Record) leastRoles(user, name string) (audit.Suggestion, error) {
	subject, err := r.site.Subject(rbac.Caller(user))
	if err != nil {
		return audit.Suggestion{}, err
	}
	all := r.newDemands(rbac.Caller(user))
	var (
		jobs          []*evaluator.Request
		vague, untold int
	)
	seen := map[*attempt]bool{}
	for _, d := range all.ofUser(rbac.Caller(user), subject) {
		if d.unknown.has(unknownUser) {
			continue
		}
		// No role can be assigned on an object that is not known, but one can on what that links to.
		named := slices.DeleteFunc(slices.Clone(d.requests), func(a *attempt) bool { return a.imagined != nil && r.site.Lookup(a.link) == nil })
		switch {
		case d.unknown.has(unknownRequest), len(named) == 0 && len(d.requests) > 0 && !takesNoRole(r.site, d.requests[0]):
			untold += d.count
		case len(named) > 1 && !d.isExact() && d.unknown.without("labels", "upload") != "":
			vague += d.count
		}
		for _, a := range slices.Concat(named, all.firstPushes(d.tally), all.sightsOf(d.tally, subject)) {
			if !seen[a] && a.verdict(r.site, subject) == rbac.Allow {
				seen[a] = true
				jobs = append(jobs, a.on(r.site))
			}
		}
	}
	if len(jobs)+untold == 0 {
		return audit.Suggestion{}, rbac.Invalidf("the sources have no success of %s that today's site allows; a session or a token is logged with no user", user)
	}
	found := audit.SuggestFor(r.site, subject, name, jobs)
	if vague > 0 {
		found.Assumptions = append(found.Assumptions, "the sources do not show the bodies of "+vocabulary.Count(vague, "request")+
			", so the roles cover each object that "+user+" could have named there")
	}
	if untold > 0 && found.Undecided == "" {
		found.Undecided = "the roles do not cover " + vocabulary.Count(untold, "request") + " whose object is gone or not known, or that was not understood"
	}
	return found, nil
}

// takesNoRole includes a request about the caller's own task or upload, or another object that they made.
func takesNoRole(site *evaluator.Site, a *attempt) bool {
	subject := site.Imagine(rbac.User{Username: rbac.NewName})
	for _, o := range a.imagined {
		if model := site.Catalog().ObjectModel(o.Type); model != nil && !model.Named {
			subject = subject.AsCreatorOf(o)
		}
	}
	return a.verdict(site, subject) == rbac.Allow
}
