package accessdiff

import (
	"cmp"
	"hash/maphash"
	"iter"
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Result is every shift of every caller.
type Result struct {
	callers []*callerShifts
	seed    maphash.Seed
	// comparison is kept for [Result.OfMember].
	comparison *comparison
}

func newResult(c *comparison) *Result { return &Result{seed: maphash.MakeSeed(), comparison: c} }

// OfMember returns what shifts for a user who is on both sides, is in these groups, and has no role of their own.
// It is not safe for concurrent use.
func (r *Result) OfMember(shift Shift, groups ...string) iter.Seq[Block] {
	attributes := make([]attribute, len(groups))
	for i, name := range groups {
		attributes[i] = inGroup(name)
	}
	who := laterCaller(attributes...)
	shifts := &callerShifts{}
	if r.comparison.differs(&who) {
		shifts = r.comparison.examine(who, &r.comparison.forms.usual)
	}
	return Cohort{first: shifts, shift: shift}.EachBlock
}

func (r *Result) add(p *callerShifts) {
	if len(p.parts) > 0 {
		p.count(r.seed)
		r.callers = append(r.callers, p)
	}
}

func (r *Result) gains() bool { return slices.ContainsFunc(r.callers, (*callerShifts).gains) }

func (r *Result) sort() {
	slices.SortStableFunc(r.callers, func(a, b *callerShifts) int { return cmp.Compare(a.name, b.name) })
}

// Count returns how many questions [Result.Questions] would yield.
func (r *Result) Count(shift Shift) (count int) {
	for _, p := range r.callers {
		count += p.tallies[shift].count
	}
	return count
}

// Questions yields every question with that shift, sorted by user, type, object and action.
func (r *Result) Questions(shift Shift) iter.Seq[rbac.Question] {
	return func(yield func(rbac.Question) bool) {
		for _, p := range r.callers {
			for _, q := range p.questions(shift) {
				q.User = p.name
				if !yield(*q) {
					return
				}
			}
		}
	}
}

// Further yields those of [Result.Questions] that are not a plain request about an existing object or a type, domain by domain.
func (r *Result) Further(shift Shift) iter.Seq[Detail] {
	return func(yield func(Detail) bool) {
		for _, p := range r.callers {
			for d, list := range p.byDomain() {
				if !p.yieldFurther(d, list, shift, yield) {
					return
				}
			}
		}
	}
}

// FurtherIn is [Result.Further] for the requests in one domain, whose name is empty if it is the default.
func (r *Result) FurtherIn(name string, shift Shift) iter.Seq[Detail] {
	return func(yield func(Detail) bool) {
		for _, p := range r.callers {
			for _, part := range p.parts {
				i := slices.IndexFunc(part.domains, func(d *domain) bool { return d.name == name })
				if i >= 0 && !p.yieldFurther(part.domains[i], part.list, shift, yield) {
					return
				}
			}
		}
	}
}

func (p *callerShifts) yieldFurther(d *domain, list *findingList, shift Shift, yield func(Detail) bool) bool {
	for f := range list.with(shift) {
		if f.untold == nil && f.rank() == 0 {
			continue
		}
		for on := range p.instances(f, d) {
			detail := f.detail(on)
			detail.User = p.name
			if !yield(detail) {
				return false
			}
		}
	}
	return true
}

// Reasons returns why the questions with that shift cannot be told, sorted.
func (r *Result) Reasons(shift Shift) []string {
	reasons := map[string]bool{}
	seen := map[*findingList]bool{}
	for _, p := range r.callers {
		for _, part := range p.parts {
			if seen[part.list] {
				continue
			}
			seen[part.list] = true
			for f := range part.list.with(shift) {
				reasons[f.reason] = true
			}
		}
	}
	delete(reasons, "")
	return slices.Sorted(maps.Keys(reasons))
}

// Cohort is the callers who have one shift on exactly the same questions.
type Cohort struct {
	// Callers are sorted.
	Callers []rbac.Caller
	first   *callerShifts
	shift   Shift
}

// Cohorts groups [Result.Questions] by caller. The anonymous caller comes first and alone, then the largest.
func (r *Result) Cohorts(shift Shift) []Cohort {
	var cohorts []Cohort
	indexOf := map[tally]int{}
	for _, p := range r.callers {
		own := p.tallies[shift]
		if own.count == 0 {
			continue
		}
		index, known := indexOf[own]
		if !known {
			index = len(cohorts)
			cohorts = append(cohorts, Cohort{first: p, shift: shift})
		}
		cohorts[index].Callers = append(cohorts[index].Callers, p.name)
		if p.name != rbac.Anonymous {
			indexOf[own] = index
		}
	}
	signedIn := cohorts
	if len(cohorts) > 0 && cohorts[0].Callers[0] == rbac.Anonymous {
		signedIn = cohorts[1:]
	}
	slices.SortStableFunc(signedIn, func(a, b Cohort) int { return len(b.Callers) - len(a.Callers) })
	return cohorts
}

// Questions returns the cohort's questions, sorted and with no user.
func (c Cohort) Questions() (all []rbac.Question) {
	for _, q := range c.first.questions(c.shift) {
		all = append(all, *q)
	}
	return all
}

// EachBlock yields the cohort's questions in a form whose size does not grow with the objects times the actions.
// It works out one domain at a time.
func (c Cohort) EachBlock(yield func(Block) bool) {
	for d, list := range c.first.byDomain() {
		for _, block := range c.first.blocksIn(d, list, c.shift) {
			if !yield(block) {
				return
			}
		}
	}
}

// Blocks collects [Cohort.EachBlock], and joins the blocks of different domains that have the same objects, or none.
func (c Cohort) Blocks() (blocks []Block) {
	indexOf := map[string]int{}
	for block := range c.EachBlock {
		first := cmp.Or(block.Objects...)
		index, known := indexOf[first]
		if known && slices.Equal(blocks[index].Objects, block.Objects) {
			blocks[index].Questions = append(blocks[index].Questions, block.Questions...)
			continue
		}
		indexOf[first] = len(blocks)
		blocks = append(blocks, block)
	}
	return blocks
}
