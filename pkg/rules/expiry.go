package rules

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// This file is about "until".

// NoticeDays is how many days ahead a plan lists the access that ends.
const NoticeDays = 14

// Term is access that has a last day: one holder's part of a grant, or with both a user and a group, a membership.
type Term struct {
	Source
	User  string `json:"user,omitempty"`
	Group string `json:"group,omitempty"`
}

// on returns the file as it is planned on a day.
func (f *File) on(day string) *File {
	dated := *f
	dated.today = day
	return &dated
}

func (f *File) day() string { return cmp.Or(f.today, dayOf(time.Now())) }

// isOver reports whether a last day, if there is one, has passed.
func (f *File) isOver(until string) bool { return until != "" && until < f.day() }

// outlasts reports whether access with one last day goes on after access with another has ended.
func outlasts(until, other string) bool { return other != "" && (until == "" || until > other) }

// lastDays returns the days that the file has under "until", sorted.
func (f *File) lastDays() []string {
	var days []string
	for _, g := range f.grants {
		days = append(days, g.until)
	}
	for _, g := range f.groups {
		for _, m := range g.members {
			days = append(days, m.until)
		}
	}
	return set.Sorted(slices.DeleteFunc(days, func(day string) bool { return day == "" }))
}

// HasLastDays reports whether any access in the file ends on a day.
func (f *File) HasLastDays() bool { return len(f.lastDays()) > 0 }

// expandExpired finds what the expired grants gave, so that it can be taken back. It never fails, since that would
// leave the access in place.
func (e *expansion) expandExpired() {
	past := *e
	past.Wanted = Wanted{State: e.State, Sources: map[rbac.Assignment]*Source{}}
	past.granted = nil
	past.derived = map[string]rbac.Role{}
	past.suggested = map[jobsKey]suggestion{}
	past.warned = map[Warning]bool{}
	for i := range e.grants {
		g := &e.grants[i]
		if !e.isOver(g.until) {
			continue
		}
		for _, p := range g.places {
			t, err := past.find(g, p)
			if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok {
				e.warnf(p.word, "this grant has expired, and there is no %s %q to take it back on", missing.Kind, missing.Name)
			}
			if err != nil {
				continue
			}
			// Neither a role nor a job need fit each place.
			for _, name := range g.roles {
				_ = past.giveRole(g, name, []*target{t})
			}
			_ = past.giveJobs(g, []*target{t})
		}
	}
	for a, source := range past.Sources {
		if e.Sources[a] == nil {
			e.expired[plan.AssignmentRecord(a)] = source
		}
	}
	for name := range past.derived {
		e.expired[plan.Record{Kind: plan.KindRole, Name: name}] = nil
	}
}

func (e *expansion) hasExpired(a *rbac.Assignment) bool {
	return len(e.expired) > 0 && e.expired[plan.AssignmentRecord(*a)] != nil
}

// noteLastDays lists the access that ends soon, and notes the source of each membership.
func (e *expansion) noteLastDays() {
	horizon := daysAfter(e.day(), NoticeDays)
	var ending termSet
	for _, a := range e.granted {
		if source := e.Sources[a]; source.Until != "" && source.Until <= horizon {
			ending.add(source, a.User, a.Group)
		}
	}
	for _, g := range e.groups {
		longest := map[string]member{}
		for _, m := range g.members {
			if earlier, listed := longest[m.text]; !listed || outlasts(m.until, earlier.until) {
				longest[m.text] = m
			}
		}
		for name, m := range longest {
			source := &Source{Line: m.node.Line, Until: m.until, Reason: m.reason}
			record := plan.Record{Kind: plan.KindMembership, User: name, Group: g.name.text}
			if e.isOver(m.until) {
				e.expired[record] = source
				continue
			}
			e.members[record] = source
			if m.until != "" && m.until <= horizon {
				ending.add(source, name, g.name.text)
			}
		}
	}
	e.Ending = ending.sorted()
}

// warnOfSpentLines is for the lines that are past their last day, and have nothing left to take back. A wrong year makes one.
func (p *Proposal) warnOfSpentLines(f *File) {
	type dated struct {
		line  int
		until string
	}
	seen := map[dated]bool{}
	for _, t := range p.Expired() {
		seen[dated{t.Line, t.Until}] = true
	}
	check := func(line int, until string) {
		if f.isOver(until) && !seen[dated{line, until}] {
			seen[dated{line, until}] = true
			message := "the last day " + until + " has passed, so this gives nothing; delete it, or correct the date"
			p.Wanted.Warnings = append(p.Wanted.Warnings, Warning{line, message})
		}
	}
	for _, g := range f.grants {
		check(g.line, g.until)
	}
	for _, g := range f.groups {
		for _, m := range g.members {
			check(m.node.Line, m.until)
		}
	}
}

// termsOf returns the lines of the file that ask for the additions among some changes.
func (w *Wanted) termsOf(changes []plan.Change) []Term {
	var terms termSet
	for _, c := range changes {
		if source := cmp.Or(w.Sources[c.Assignment()], w.members[c.Record]); source != nil && c.Op == plan.Add {
			terms.add(source, c.User, c.Group)
		}
	}
	return terms.sorted()
}

// termSet has one term for each source and holder.
type termSet map[termKey]bool

type termKey struct {
	source      *Source
	user, group string
}

func (s *termSet) add(source *Source, user, group string) {
	if *s == nil {
		*s = termSet{}
	}
	(*s)[termKey{source, user, group}] = true
}

// sorted puts the earliest last day first.
func (s termSet) sorted() (terms []Term) {
	for key := range s {
		terms = append(terms, Term{*key.source, key.user, key.group})
	}
	slices.SortFunc(terms, func(a, b Term) int {
		return cmp.Or(strings.Compare(a.Until, b.Until), a.Line-b.Line, slices.Compare(
			append([]string{a.For, a.Group, a.User, a.Where, a.Role}, a.May...),
			append([]string{b.For, b.Group, b.User, b.Where, b.Role}, b.May...),
		))
	})
	return terms
}

// Expires reports whether a change takes away access that is past its last day, or a derived role that only such access needed.
func (p *Proposal) Expires(c plan.Change) bool {
	_, expired := p.Wanted.expired[c.Record]
	return expired && c.Op == plan.Remove
}

// Expired returns the terms that are over, and whose access the site still has.
func (p *Proposal) Expired() []Term {
	var terms termSet
	for _, c := range p.Changes() {
		if source := p.Wanted.expired[c.Record]; source != nil && c.Op == plan.Remove {
			terms.add(source, c.User, c.Group)
		}
	}
	return terms.sorted()
}

// OnlyExpired returns the proposal that takes the expired access away, and changes nothing else.
func (p *Proposal) OnlyExpired(ctx context.Context) (_ *Proposal, err error) {
	expired := p.Wanted.expiredBeforeRenames()
	state := *p.Site
	state.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return expired[plan.AssignmentRecord(a)] != nil })
	state.Users = slices.Clone(state.Users)
	for i, u := range state.Users {
		state.Users[i].Groups = slices.DeleteFunc(slices.Clone(u.Groups), func(group string) bool {
			return expired[plan.Record{Kind: plan.KindMembership, User: u.Username, Group: group}] != nil
		})
	}
	only := &Proposal{Site: p.Site, Wanted: &Wanted{State: &state, expired: expired}}
	only.pushOptions = plan.PushOptions{Caller: p.pushOptions.Caller, Prune: true}
	only.Preview, err = plan.Preview(ctx, only.Site, &state, only.pushOptions)
	return only, err
}
