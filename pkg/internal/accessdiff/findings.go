package accessdiff

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Shift is how a verdict differs between two sites.
type Shift uint8

// The shifts. A "maybe" is where a side cannot tell.
const (
	Gained Shift = iota + 1
	Lost
	MaybeGained
	MaybeLost
)

type shiftSet uint8

const anyGain shiftSet = 1<<Gained | 1<<MaybeGained

func (s shiftSet) has(shift Shift) bool { return s&(1<<shift) != 0 }

// doubted turns each sure shift into its "maybe".
func (s shiftSet) doubted() shiftSet {
	const sure = 1<<Gained | 1<<Lost
	return s&^sure | (s&sure)<<(MaybeGained-Gained)
}

func shiftsOf(from, to rbac.Verdict) shiftSet {
	switch {
	case from == to:
		return 0
	case from == rbac.Deny && to == rbac.Allow:
		return 1 << Gained
	case from == rbac.Allow && to == rbac.Deny:
		return 1 << Lost
	case from == rbac.Deny || to == rbac.Allow:
		return 1 << MaybeGained
	default:
		return 1 << MaybeLost
	}
}

// Which says to which new objects a shift applies.
type Which uint8

const (
	// Any is for a new object that someone else makes in the plainest way.
	Any Which = iota
	// Own is for one that the caller makes.
	Own
	// Some is for one that is made in a certain way, such as a publication of a certain repository.
	Some
)

// finding is one shift of a request, for all the members of its classes.
type finding struct {
	request
	shift  Shift
	reason string
	// untold stands in for the request, on an endpoint that we do not know.
	untold *rbac.Question
}

// findings keeps, for each action on each class of object, only the simplest requests that show a shift.
type findings struct {
	order []findingKey
	best  map[findingKey]*ranked
}

type findingKey struct {
	form *form
	// class is nil for a question about new objects, or about none.
	class  *objectClass
	domain string
	shift  Shift
}

type ranked struct {
	rank int
	all  []finding
}

// rank is lower for a simpler request. One that can be asked today comes before any that needs a new object.
func (r *request) rank() (rank int) {
	const perPart, perDetour, forFuture = 10, 100, 1000
	rank = r.form.detour*perDetour + int(r.topic.which)
	if r.topic.via != "" {
		rank += perDetour
	}
	for _, part := range r.body {
		if part.option != nil {
			rank += perPart
		}
	}
	for c := range r.candidates() {
		if c.future {
			rank += forFuture
		}
	}
	return rank
}

func (f *findings) add(r request, o outcome) {
	for shift := Gained; shift <= MaybeLost; shift++ {
		if !o.shifts.has(shift) {
			continue
		}
		key, next := findingKey{r.form.usual, r.topic.class, r.topic.domain, shift}, finding{request: r, shift: shift, reason: o.reason}
		if f.best == nil {
			f.best = map[findingKey]*ranked{}
		}
		switch best, rank := f.best[key], r.rank(); {
		case best == nil:
			f.order, f.best[key] = append(f.order, key), &ranked{rank, []finding{next}}
		case rank < best.rank:
			*best = ranked{rank, []finding{next}}
		case rank == best.rank && !r.future() && !slices.ContainsFunc(best.all, func(other finding) bool { return other.request == r }):
			best.all = append(best.all, next)
		}
	}
}

func (r *request) future() bool { return r.has(func(c *candidate) bool { return c.future }) }

// list leaves out a "maybe" about new objects beside the sure shift, and what shifts in a new domain as it does in an old one.
func (f *findings) list() (all []finding) {
	type kind struct {
		form  *form
		shift Shift
	}
	inOldDomain := map[kind]bool{}
	for _, key := range f.order {
		inOldDomain[kind{key.form, key.shift}] = inOldDomain[kind{key.form, key.shift}] || key.domain != newDomain
	}
	for _, key := range f.order {
		sure, some := key, f.best[key].all
		sure.shift -= MaybeGained - Gained
		if (key.domain != newDomain || !inOldDomain[kind{key.form, key.shift}]) && (!some[0].future() || key.shift < MaybeGained || f.best[sure] == nil) {
			all = append(all, some...)
		}
	}
	// Findings on one class stand together, so that its members are counted once.
	slices.SortStableFunc(all, func(a, b finding) int { return cmp.Compare(a.topic.class.order(), b.topic.class.order()) })
	return all
}

func (c *objectClass) order() int {
	switch {
	case c == nil:
		return 0
	case c.id == 0:
		return -1 - c.shape.id
	default:
		return c.id
	}
}
