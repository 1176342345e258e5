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
	people []*person
	seed   maphash.Seed
	// hashes has one for each finding, which callers with the same profile share.
	hashes map[*finding]uint64
}

// tally identifies a set of questions by its size and the sum of their hashes. A question's hash is the
// product of those of its parts, so the sum over all members of some classes is the product of their sums.
type tally struct {
	count int
	sum   uint64
}

func (t tally) times(other tally) tally { return tally{t.count * other.count, t.sum * other.sum} }

func (r *Result) add(p *person) {
	if len(p.findings) > 0 {
		r.people = append(r.people, r.counted(p))
	}
}

func (r *Result) gains() bool { return slices.ContainsFunc(r.people, (*person).gains) }

// counted fills in the person's tallies.
func (r *Result) counted(p *person) *person {
	if r.hashes == nil {
		r.hashes, r.seed = map[*finding]uint64{}, maphash.MakeSeed()
	}
	var (
		class  *objectClass
		topics = tally{1, 1}
	)
	for i := range p.findings {
		f := &p.findings[i]
		if f.class() != class {
			class, topics = f.class(), p.tallyOf(f.class())
		}
		own := topics.times(r.tallyOfBodies(p, f))
		p.tallies[f.shift] = tally{p.tallies[f.shift].count + own.count, p.tallies[f.shift].sum + own.sum}
	}
	return p
}

func (p *person) tallyOf(class *objectClass) (t tally) {
	if class == nil {
		return tally{1, 1}
	}
	bare := class == class.shape.bare
	for _, h := range p.held {
		if h.class == class || bare && h.class.shape == class.shape {
			t = tally{t.count + 1, t.sum + h.object.hash}
		}
	}
	if bare {
		return tally{len(class.shape.members) - t.count, class.shape.sum - t.sum}
	}
	return t
}

// tallyOfBodies counts a finding's questions with their topic left out.
func (r *Result) tallyOfBodies(p *person, f *finding) (t tally) {
	type identity struct {
		form     *form
		which    Which
		question rbac.Question
	}
	if hash, known := r.hashes[f]; known {
		return tally{1, hash}
	}
	for _, named := range p.bodies(f) {
		t = tally{t.count + 1, t.sum + maphash.Comparable(r.seed, identity{f.form, f.which(), f.listed(nil, named)})}
	}
	if !slices.ContainsFunc(f.body[:], func(part part) bool { return part.object != nil && part.object.class != nil }) {
		r.hashes[f] = t.sum
	}
	return t
}

func (r *Result) sort() {
	slices.SortStableFunc(r.people, func(a, b *person) int { return cmp.Compare(a.name, b.name) })
}

// Count returns how many questions [Result.Questions] would yield.
func (r *Result) Count(shift Shift) (count int) {
	for _, p := range r.people {
		count += p.tallies[shift].count
	}
	return count
}

// Questions yields every question with that shift, sorted by user, type, object and action.
func (r *Result) Questions(shift Shift) iter.Seq[rbac.Question] {
	return func(yield func(rbac.Question) bool) {
		for _, p := range r.people {
			for _, q := range p.questions(shift) {
				if q.User = p.name; !yield(*q) {
					return
				}
			}
		}
	}
}

// Further returns those of [Result.Questions] that are not a plain request about an existing object or a type.
func (r *Result) Further(shift Shift) (all []Detail) {
	for _, p := range r.people {
		for i := range p.findings {
			f := &p.findings[i]
			if f.shift != shift || f.untold == nil && f.rank() == 0 {
				continue
			}
			for _, topic := range p.topics(f) {
				for _, named := range p.bodies(f) {
					all = append(all, f.detail(topic, named))
					all[len(all)-1].User = p.name
				}
			}
		}
	}
	return all
}

// Reasons returns why the questions with that shift cannot be told, sorted.
func (r *Result) Reasons(shift Shift) []string {
	reasons, seen := map[string]bool{}, map[*finding]bool{}
	for _, p := range r.people {
		if seen[&p.findings[0]] {
			continue
		}
		seen[&p.findings[0]] = true
		for i := range p.findings {
			if f := &p.findings[i]; f.shift == shift && f.reason != "" {
				reasons[f.reason] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(reasons))
}

// Cohort is the callers who have one shift on exactly the same questions.
type Cohort struct {
	// Callers are sorted.
	Callers []rbac.Caller
	first   *person
	shift   Shift
}

// Cohorts groups [Result.Questions] by caller. The anonymous caller comes first and alone, then the largest.
func (r *Result) Cohorts(shift Shift) []Cohort {
	var cohorts []Cohort
	places := map[tally]int{}
	for _, p := range r.people {
		own := p.tallies[shift]
		if own.count == 0 {
			continue
		}
		place, known := places[own]
		if !known {
			place, cohorts = len(cohorts), append(cohorts, Cohort{first: p, shift: shift})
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

// Questions returns the cohort's questions, sorted and with no user.
func (c Cohort) Questions() (all []rbac.Question) {
	for _, q := range c.first.questions(c.shift) {
		all = append(all, *q)
	}
	return all
}

// Block is the questions that shift alike on each of some objects.
type Block struct {
	// Objects are references, sorted. There are none for the questions about new objects and whole types.
	Objects []string
	// Questions are about the first object.
	Questions []Detail
}

// Blocks returns the cohort's questions in a form whose size does not grow with the objects times the actions.
func (c Cohort) Blocks() (blocks []Block) {
	p, places := c.first, map[*objectClass]int{}
	for i := range p.findings {
		f := &p.findings[i]
		if f.shift != c.shift {
			continue
		}
		var topic *object
		if f.class() != nil {
			topic = p.first(f.class())
		}
		place, known := places[f.class()]
		if !known {
			place, places[f.class()], blocks = len(blocks), len(blocks), append(blocks, Block{})
		}
		if !known && topic != nil {
			for o := range p.members(f.class()) {
				blocks[place].Objects = append(blocks[place].Objects, cmp.Or(o.standsFor, o).ref)
			}
		}
		for _, named := range p.bodies(f) {
			blocks[place].Questions = append(blocks[place].Questions, f.detail(topic, named))
		}
	}
	return blocks
}
