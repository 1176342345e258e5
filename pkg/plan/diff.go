// Package plan compares two states: the records that differ, and who gains and loses which action on which
// object. It also plans the push that brings a server to a file. Every verdict is the evaluator's.
package plan

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Shift is how a verdict differs between two states. A state that lacks the user, the object or
// the endpoint denies. A question that neither state can answer has no shift that we could name.
type Shift uint8

const (
	unchanged Shift = iota
	// Gained was denied, and is allowed.
	Gained
	// Lost was allowed, and is denied.
	Lost
	// MaybeGained was denied and cannot be told, or could not be told and is allowed.
	MaybeGained
	// MaybeLost was allowed and cannot be told, or could not be told and is denied.
	MaybeLost
)

func shiftOf(from, to rbac.Verdict) Shift {
	switch {
	case from == to:
		return unchanged
	case from == rbac.Deny && to == rbac.Allow:
		return Gained
	case from == rbac.Allow && to == rbac.Deny:
		return Lost
	case from == rbac.Deny || to == rbac.Allow:
		return MaybeGained
	default:
		return MaybeLost
	}
}

// Diff is all that differs between two states.
type Diff struct {
	// From and To are the states as they were compared.
	From, To *evaluator.Site
	Changes  []Change

	// questions are those that shift for anyone, and people those for whom any does.
	questions []rbac.Question
	people    []*person
	// rank is each question's place in sorted order.
	rank []int32
}

// Compare finds the changes, and their effect on every one of audit.Questions for every user and for
// the anonymous caller. It asks only the questions that the changes can reach.
func Compare(ctx context.Context, from, to *rbac.State) (*Diff, error) {
	from, to = matched(from, to)
	d := &Diff{}
	var work errgroup.Group
	work.Go(func() (err error) { d.From, err = evaluator.New(from); return err })
	work.Go(func() (err error) { d.To, err = evaluator.New(to); return err })
	work.Go(func() (err error) { d.Changes, err = changesBetween(from, to); return err })
	if err := work.Wait(); err != nil {
		return nil, err
	}
	if err := newSurvey(d).run(ctx); err != nil {
		return nil, err
	}
	d.sort()
	return d, nil
}

func (d *Diff) sort() {
	slices.SortFunc(d.people, func(a, b *person) int { return cmp.Compare(a.name, b.name) })
	order := make([]int32, len(d.questions))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		a, b := &d.questions[i], &d.questions[j]
		return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Object, b.Object), cmp.Compare(a.Action, b.Action), cmp.Compare(a.Domain, b.Domain),
			cmp.Compare(a.Params.Repository, b.Params.Repository), cmp.Compare(a.Params.DestRepository, b.Params.DestRepository))
	})
	d.rank = make([]int32, len(order))
	for place, i := range order {
		d.rank[i] = int32(place)
	}
}

// Differs reports whether there is any change or any shift. Ids alone can shift a verdict, through the principal id:N.
func (d *Diff) Differs() bool {
	return len(d.Changes) > 0 || d.Count(Gained)+d.Count(Lost)+d.Count(MaybeGained)+d.Count(MaybeLost) > 0
}

// Count returns how many questions [Diff.Questions] would yield.
func (d *Diff) Count(shift Shift) (count int) {
	for _, p := range d.people {
		count += p.tally(shift).count
	}
	return count
}

// Questions yields every question with that shift, sorted by user, type, object and action.
func (d *Diff) Questions(shift Shift) iter.Seq[rbac.Question] {
	return func(yield func(rbac.Question) bool) {
		for _, p := range d.people {
			for _, q := range d.questionsOf(p, shift) {
				if q.User = p.name; !yield(q) {
					return
				}
			}
		}
	}
}

func (d *Diff) questionsOf(p *person, shift Shift) []rbac.Question {
	indexes := p.indexes(shift)
	slices.SortFunc(indexes, func(i, j int32) int { return int(d.rank[i] - d.rank[j]) })
	questions := make([]rbac.Question, len(indexes))
	for place, i := range indexes {
		questions[place] = d.questions[i]
	}
	return questions
}

// Cohort is the callers who have one shift on exactly the same questions.
type Cohort struct {
	// Callers are sorted.
	Callers []rbac.Caller
	// Questions returns the questions, sorted and with no user.
	Questions func() []rbac.Question
}

// Cohorts groups [Diff.Questions] by caller. The anonymous caller comes first and alone, then the largest.
func (d *Diff) Cohorts(shift Shift) []Cohort {
	var cohorts []Cohort
	places := map[tally]int{}
	for _, p := range d.people {
		own := p.tally(shift)
		if own.count == 0 {
			continue
		}
		place, known := places[own]
		if !known {
			place = len(cohorts)
			cohorts = append(cohorts, Cohort{Questions: func() []rbac.Question { return d.questionsOf(p, shift) }})
		}
		if cohorts[place].Callers = append(cohorts[place].Callers, p.name); p.name != rbac.Anonymous {
			places[own] = place
		}
	}
	signedIn := cohorts
	if len(cohorts) > 0 && cohorts[0].Callers[0] == rbac.Anonymous {
		signedIn = cohorts[1:]
	}
	slices.SortStableFunc(signedIn, func(a, b Cohort) int { return len(b.Callers) - len(a.Callers) })
	return cohorts
}
