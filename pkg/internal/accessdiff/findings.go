package accessdiff

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// finding is one shift of a request, for all the members of its classes.
type finding struct {
	request
	shift  Shift
	reason string
	// untold stands in for the request, on an endpoint that we do not know.
	untold *rbac.Question
}

// class is that of the topic, and nil for a finding about new objects or about none.
func (f *finding) class() *objectClass {
	if f.untold != nil {
		return nil
	}
	return f.topic.class
}

func (f *finding) which() Which {
	if f.untold != nil {
		return Any
	}
	return f.topic.which
}

// findingKey is equal for findings that tell a reader the same.
type findingKey struct {
	form  *form
	class *objectClass
	shift Shift
}

func (f *finding) key() findingKey { return findingKey{f.form.usual, f.topic.class, f.shift} }

// findings keeps, for each action on each class of object, only the simplest requests that show a shift.
type findings struct {
	order []findingKey
	best  map[findingKey]*ranked
}

type ranked struct {
	rank int
	all  []finding
}

// rank is lower for a simpler request, and zero for a plain one. One that can be asked today comes before any that needs a new object.
func (r *request) rank() int {
	const perPart, perIndirection, forFuture = 10, 100, 1000
	rank := r.form.indirection*perIndirection + int(r.topic.which)
	if r.topic.via {
		rank += perIndirection
	}
	for _, part := range r.body {
		if part.option != nil {
			rank += perPart
		}
	}
	for each := range r.objects() {
		if each.future {
			rank += forFuture
		}
	}
	return rank
}

func (f *findings) add(r request, o outcome) {
	for shift := Gained; shift <= MaybeLost; shift++ {
		if o.shifts.has(shift) {
			f.keepIfSimplest(finding{request: r, shift: shift, reason: o.reason})
		}
	}
}

func (f *findings) keepIfSimplest(next finding) {
	if f.best == nil {
		f.best = map[findingKey]*ranked{}
	}
	key, rank := next.key(), next.rank()
	isNext := func(other finding) bool { return other.request == next.request }
	switch best := f.best[key]; {
	case best == nil:
		f.order = append(f.order, key)
		f.best[key] = &ranked{rank, []finding{next}}
	case rank < best.rank:
		*best = ranked{rank, []finding{next}}
	case rank == best.rank && !next.future() && !slices.ContainsFunc(best.all, isNext):
		best.all = append(best.all, next)
	}
}

// list leaves out two kinds of repeat: a "maybe" about new objects beside the sure shift, and a shift on an
// object outside the domains that the default domain's findings have too.
func (f *findings) list(inDefault *findingList) (all []finding) {
	for _, key := range f.order {
		first := &f.best[key].all[0]
		sure := key
		sure.shift -= MaybeGained - Gained
		besideSure := first.future() && key.shift >= MaybeGained && f.best[sure] != nil
		if !besideSure && (!first.topic.via || !inDefault.keys[key]) {
			all = append(all, f.best[key].all...)
		}
	}
	slices.SortStableFunc(all, func(a, b finding) int { return cmp.Compare(a.topic.class.order(), b.topic.class.order()) })
	return all
}

func (c *objectClass) order() int {
	if c == nil {
		return 0
	}
	return c.id
}

// findingList is the result of one search, which all callers and domains with the same classes share.
type findingList struct {
	all []finding
	// keys has each finding's key, and kinds the same with no class.
	keys  map[findingKey]bool
	kinds map[findingKey]bool
	// terms count the findings' questions; see [findingList.tallyTerms].
	terms []term
}

func newFindingList(all []finding) *findingList {
	l := &findingList{all: all, keys: map[findingKey]bool{}, kinds: map[findingKey]bool{}}
	for i := range all {
		if f := &all[i]; f.untold == nil {
			l.keys[f.key()] = true
			l.kinds[findingKey{form: f.form.usual, shift: f.shift}] = true
		}
	}
	return l
}

// without returns the list less some findings.
func (l *findingList) without(drop func(finding) bool) *findingList {
	if !slices.ContainsFunc(l.all, drop) {
		return l
	}
	return newFindingList(slices.DeleteFunc(slices.Clone(l.all), drop))
}

// beyond returns the findings of a new domain, less the actions that shift in the same way in some domain that exists.
func (l *findingList) beyond(existing []shiftsInDomains) *findingList {
	return l.without(func(f finding) bool {
		kind := findingKey{form: f.form.usual, shift: f.shift}
		return slices.ContainsFunc(existing, func(part shiftsInDomains) bool { return part.list.kinds[kind] })
	})
}
