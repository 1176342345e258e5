// Package plan compares two states: the records that differ, and who gains and loses which action on which
// object. It also plans the push that brings a server to a file. Every verdict is the evaluator's.
//
// Start with [Compare], which has an example. [NewPush] plans a push.
package plan

import (
	"context"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/accessdiff"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Shift is how a verdict differs between two states. A state that lacks the user, the object or the endpoint denies.
type Shift uint8

const (
	// Gained was denied, and is allowed.
	Gained = Shift(accessdiff.Gained)
	// Lost was allowed, and is denied.
	Lost = Shift(accessdiff.Lost)
	// MaybeGained cannot be told on one side or on both, and may have gone from denied to allowed.
	MaybeGained = Shift(accessdiff.MaybeGained)
	// MaybeLost cannot be told on one side or on both, and may have gone from allowed to denied.
	MaybeLost = Shift(accessdiff.MaybeLost)
)

// Diff is all that differs between two states.
type Diff struct {
	// From and To are the states as they were compared.
	From, To *evaluator.Site
	Changes  []Change
	// Assumptions say what one state did not know, and was taken from the other.
	Assumptions []string

	access *accessdiff.Result
}

// Compare finds the changes, and their effect on every request of every user and of the anonymous caller:
// on the objects that exist, on those still to come, and with whatever else a body can name. It also finds
// the gains of callers who could come later, such as a member of a group that has none yet.
//
// What one state does not know and the other does is taken to be the same on both; see [Diff.Assumptions].
func Compare(ctx context.Context, from, to *rbac.State) (*Diff, error) {
	return compareRenaming(ctx, from, to, nil)
}

func compareRenaming(ctx context.Context, from, to *rbac.State, renamed renames.Groups) (*Diff, error) {
	from, to, assumptions := withSharedFacts(aligned(from, to))
	d, err := EffectRenaming(ctx, from, to, renamed)
	if err == nil {
		d.Assumptions = assumptions
	}
	return d, err
}

// CompareAsWritten is [Compare] with no assumptions, so each state gives the answers that it gives on its own.
func CompareAsWritten(ctx context.Context, from, to *rbac.State) (*Diff, error) {
	from, to = aligned(from, to)
	return Effect(ctx, from, to)
}

// Effect is [Compare] for one reading of a site and an edit of it. An object that only one of
// them has was made or deleted, even where they leave out others of its type.
func Effect(ctx context.Context, from, to *rbac.State) (*Diff, error) {
	return EffectRenaming(ctx, from, to, nil)
}

// EffectRenaming is [Effect] for an edit that renames some groups, which are given as in [Extras]. Each rename is one
// change. Everything else calls the group by its new name, and so does [Diff.From], which still gives the earlier verdicts.
func EffectRenaming(ctx context.Context, from, to *rbac.State, groups map[string]string) (*Diff, error) {
	return newDiff(ctx, from, to, renames.Groups(groups).Between(from, to), accessdiff.Options{Thorough: true})
}

// compareStep is [Compare] for the states on the way through one push, where only today's users count.
// Either state may be from before a rename or from after it.
func (r *simulator) compareStep(ctx context.Context, from, to *rbac.State) (*Diff, error) {
	from, to = forComparison(r.renamed.Relabel(from), r.renamed.Relabel(to))
	return newDiff(ctx, from, to, nil, accessdiff.Options{})
}

func newDiff(ctx context.Context, from, to *rbac.State, renamed renames.Groups, options accessdiff.Options) (*Diff, error) {
	d := &Diff{}
	var work errgroup.Group
	work.Go(func() (err error) {
		d.Changes, err = changesRenaming(from, to, renamed)
		return err
	})
	work.Go(func() error { return d.compareAccess(ctx, renamed.Relabel(from), to, options) })
	if err := work.Wait(); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Diff) compareAccess(ctx context.Context, from, to *rbac.State, options accessdiff.Options) (err error) {
	var work errgroup.Group
	work.Go(func() (err error) {
		d.From, err = evaluator.New(from)
		return err
	})
	work.Go(func() (err error) {
		d.To, err = evaluator.New(to)
		return err
	})
	if err := work.Wait(); err != nil {
		return err
	}
	otherDomains := !slices.Equal(set.Sorted(from.Domains), set.Sorted(to.Domains))
	options.Reinstalled = otherDomains || len(siteChanges(from, to, d.From.Catalog(), d.To.Catalog())) > 0
	d.access, err = accessdiff.Compare(ctx, d.From, d.To, options)
	return err
}

// Differs reports whether there is any change or any shift. Ids alone can shift a verdict, through the principal id:N.
func (d *Diff) Differs() bool {
	return len(d.Changes) > 0 || d.Count(Gained)+d.Count(Lost)+d.Count(MaybeGained)+d.Count(MaybeLost) > 0
}

// Count returns how many questions [Diff.Questions] would yield.
func (d *Diff) Count(shift Shift) int { return d.access.Count(accessdiff.Shift(shift)) }

// Questions yields the questions with that shift, sorted by user, type, object and action. Each plain request is
// there. One whose body names further objects is there only where the plain one lacks the shift, and with at most
// ten objects of each kind. Questions about objects still to come are marked Future.
func (d *Diff) Questions(shift Shift) iter.Seq[rbac.Question] {
	return d.access.Questions(accessdiff.Shift(shift))
}

// Reasons says why the questions with a "maybe" shift cannot be told.
func (d *Diff) Reasons(shift Shift) []string { return d.access.Reasons(accessdiff.Shift(shift)) }

// Cohort is the callers who have one shift on exactly the same questions.
type Cohort struct {
	// Callers are sorted.
	Callers []rbac.Caller
	// Questions returns the questions, sorted and with no user.
	Questions func() []rbac.Question
	// Blocks returns the same questions, grouped by the objects on which they shift alike.
	Blocks func() []audit.Block
	// EachBlock yields those one domain at a time, so that they need not fit in memory together.
	EachBlock iter.Seq[audit.Block]
}

// Cohorts groups [Diff.Questions] by caller. The anonymous caller comes first and alone, then the largest.
func (d *Diff) Cohorts(shift Shift) (cohorts []Cohort) {
	for _, each := range d.access.Cohorts(accessdiff.Shift(shift)) {
		cohorts = append(cohorts, Cohort{Callers: each.Callers, Questions: each.Questions, Blocks: each.Blocks, EachBlock: each.EachBlock})
	}
	return cohorts
}

// OfMember yields what shifts for a user who is in these groups on both sides, and has no role of their own.
// With no group, that is any signed-in user. It is not safe for concurrent use.
func (d *Diff) OfMember(shift Shift, groups ...string) iter.Seq[audit.Block] {
	return d.access.OfMember(accessdiff.Shift(shift), groups...)
}
