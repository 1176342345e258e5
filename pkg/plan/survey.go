package plan

import (
	"context"
	"errors"
	"hash/maphash"
	"iter"
	"maps"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// fewObjects is how many objects are asked about one by one, before going through every question is quicker.
const fewObjects = 200

// survey asks the questions within reach of the changes, and records their shifts in the diff.
type survey struct {
	*reach
	diff *Diff
	seed maphash.Seed
	// namespaces are the names of container namespaces, which are open to the user of the same name.
	namespaces map[string]bool

	// absent are the users and objects that each side lacks. Asking it would search for the nearest names.
	absent [2]map[Record]bool

	people map[string]*person
	// wideCrowds have the wide users, and otherCrowds, once a question is for anyone, all the rest.
	wideCrowds, otherCrowds []*crowd
	// unsorted is the crowd of those in no other, for which nothing shifts.
	unsorted crowd
	// holders has the assignments on each object, from both sides.
	holders map[string][]*rbac.Assignment
	round   int
}

func newSurvey(d *Diff) *survey {
	s := &survey{
		reach: reachOf(d), diff: d, seed: maphash.MakeSeed(),
		namespaces: map[string]bool{}, absent: [2]map[Record]bool{{}, {}}, people: map[string]*person{},
	}
	for _, c := range d.Changes {
		if c.Kind == KindUser || c.Kind == KindObject {
			s.absent[0][c.Record], s.absent[1][c.Record] = c.Op == Add, c.Op == Remove
		}
	}
	for _, site := range s.sites {
		for i := range site.State().Objects {
			if o := &site.State().Objects[i]; o.Type == typeNamespace {
				s.namespaces[o.Name] = true
			}
		}
	}
	return s
}

func (s *survey) run(ctx context.Context) error {
	s.wideCrowds = s.gather(slices.Collect(maps.Keys(s.wide)))
	if s.everything || len(s.policies)+len(s.objects) > 0 {
		everyone := set.Sorted(slices.Concat([]string{string(rbac.Anonymous)}, s.sites[0].Usernames(), s.sites[1].Usernames()))
		s.otherCrowds = s.gather(slices.DeleteFunc(everyone, func(name string) bool { return s.wide[name] }))
	}
	for q := range s.universe() {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.ask(&q)
	}
	s.diff.people = slices.DeleteFunc(slices.Collect(maps.Values(s.people)), func(p *person) bool { return len(p.list)+len(p.crowd.list) == 0 })
	return nil
}

// universe yields each question of either side once, leaving out some that are beyond reach.
func (s *survey) universe() iter.Seq[rbac.Question] {
	filters := []audit.Filter{{}}
	if !s.everything && len(s.policies)+len(s.types)+len(s.wide) == 0 && len(s.objects)+len(s.narrow) <= fewObjects {
		filters = nil
		for _, ref := range set.Sorted(slices.AppendSeq(slices.Collect(maps.Keys(s.objects)), maps.Keys(s.narrow))) {
			filters = append(filters, audit.Filter{Object: ref})
		}
	}
	return func(yield func(rbac.Question) bool) {
		// Only a question that may shift for anyone can be on one side alone.
		seen := map[rbac.Question]bool{}
		sides := []*evaluator.Site{s.sites[1]}
		if s.everything || len(s.objects) > 0 {
			sides = append(sides, s.sites[0])
		}
		for i, site := range sides {
			for _, filter := range filters {
				for q := range audit.Questions(site, filter) {
					mayDiffer := len(sides) > 1 && (s.everything || s.objects[audit.Topic(q)])
					if i == 0 && mayDiffer {
						seen[q] = true
					}
					if (i == 0 || mayDiffer && !seen[q]) && !yield(q) {
						return
					}
				}
			}
		}
	}
}

func (s *survey) person(name string) *person {
	p := s.people[name]
	if p == nil {
		p = &person{name: rbac.Caller(name), crowd: &s.unsorted}
		for side, site := range s.sites {
			if !s.absent[side][Record{Kind: KindUser, Name: name}] {
				p.subjects[side], _ = site.Subject(p.name)
			}
		}
		s.people[name] = p
	}
	return p
}

// poll is one question, ready for both sides.
type poll struct {
	question *rbac.Question
	requests [2]*evaluator.Request
	// fallback is the verdict of a side that has no request.
	fallback [2]rbac.Verdict
	// index is the question's place in the diff, which it gets with its first shift.
	index int32
}

func (s *survey) newPoll(q *rbac.Question, topic string) poll {
	p := poll{question: q, fallback: [2]rbac.Verdict{rbac.Deny, rbac.Deny}, index: -1}
	for side, site := range s.sites {
		if s.absent[side][Record{Kind: KindObject, Name: topic}] {
			continue
		}
		var err error
		p.requests[side], err = site.Request(*q)
		if _, unknown := errors.AsType[*rbac.CannotTellError](err); unknown {
			p.fallback[side] = rbac.Unknown
		}
	}
	return p
}

// shift decides on both sides. It appends to lookedAt, unless that is nil, the objects on which a role would have counted.
func (p *poll) shift(who subjects, lookedAt *[]string) Shift {
	verdicts := p.fallback
	for side, request := range p.requests {
		switch {
		case who[side] == nil:
			verdicts[side] = rbac.Deny
		case request == nil:
		case lookedAt == nil:
			verdicts[side] = request.Decide(who[side]).Verdict
		default:
			decision, lookups := request.Watch(who[side])
			verdicts[side] = decision.Verdict
			for _, need := range lookups.Missing {
				if need.Object != "" && !slices.Contains(*lookedAt, need.Object) {
					*lookedAt = append(*lookedAt, need.Object)
				}
			}
		}
	}
	return shiftOf(verdicts[0], verdicts[1])
}

func (s *survey) ask(q *rbac.Question) {
	topic := audit.Topic(*q)
	crowds, anyone := s.wideCrowds, s.forAnyone(q, topic)
	if anyone {
		crowds = slices.Concat(crowds, s.otherCrowds)
	}
	if len(crowds)+len(s.narrow[topic]) == 0 {
		return
	}
	s.round++
	poll := s.newPoll(q, topic)
	var lookedAt []string
	for _, c := range crowds {
		if c.size == 1 {
			c.shift = poll.shift(c.bare, nil)
		} else {
			c.shift = poll.shift(c.bare, &lookedAt)
		}
		s.mark(&poll, &c.marks, unchanged, c.shift)
	}
	for _, name := range s.narrow[topic] {
		s.askAlone(&poll, s.person(name))
	}
	for _, object := range lookedAt {
		for _, a := range s.holdersOf(object) {
			for _, name := range s.usersOf(a.User, a.Group) {
				if anyone || s.wide[name] {
					s.askAlone(&poll, s.person(name))
				}
			}
		}
	}
	for _, c := range crowds {
		c.shift = unchanged
	}
}

func (s *survey) askAlone(poll *poll, p *person) {
	if p.asked != s.round {
		p.asked = s.round
		s.mark(poll, &p.marks, p.crowd.shift, poll.shift(p.subjects, nil))
	}
}

func (s *survey) mark(poll *poll, into *marks, taken, shift Shift) {
	if shift == taken {
		return
	}
	if poll.index < 0 {
		poll.index = int32(len(s.diff.questions))
		s.diff.questions = append(s.diff.questions, *poll.question)
	}
	into.add(s.seed, poll.index, taken, shift)
}

func (s *survey) holdersOf(object string) []*rbac.Assignment {
	if s.holders == nil {
		s.holders = map[string][]*rbac.Assignment{}
		for i := range s.sites[1].State().Assignments {
			a := &s.sites[1].State().Assignments[i]
			s.holders[a.Object] = append(s.holders[a.Object], a)
		}
		for _, c := range s.diff.Changes {
			if c.Kind == KindAssignment && c.Op == Remove {
				s.holders[c.Object] = append(s.holders[c.Object], new(c.assignment()))
			}
		}
	}
	return s.holders[object]
}
