package plan

import (
	"fmt"
	"hash/maphash"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// subjects are one caller on the two sides. A side that lacks the user is nil.
type subjects [2]*evaluator.Subject

// mark is the shift of one question, by its index.
type mark struct {
	question int32
	shift    Shift
}

// tally identifies a set of questions by its size and the sum of its members' hashes.
type tally struct {
	count int
	sum   uint64
}

// marks are in the order of their questions.
type marks struct {
	list    []mark
	tallies [MaybeLost + 1]tally
}

// add notes that a question has a shift in place of the one that it was taken to have.
func (m *marks) add(seed maphash.Seed, question int32, taken, shift Shift) {
	hash := maphash.Comparable(seed, question)
	m.list = append(m.list, mark{question, shift})
	m.tallies[taken] = tally{m.tallies[taken].count - 1, m.tallies[taken].sum - hash}
	m.tallies[shift] = tally{m.tallies[shift].count + 1, m.tallies[shift].sum + hash}
}

// crowd is users who differ only in their roles on single objects. They get one
// verdict, but for those who hold a role on an object that the verdict looks at.
type crowd struct {
	marks
	// bare is a member less those roles. Where there is only one member, it is that member as it is.
	bare subjects
	size int
	// shift is that of the question being asked.
	shift Shift
}

// person is one caller. Its marks are where it differs from its crowd.
type person struct {
	marks
	name     rbac.Caller
	subjects subjects
	crowd    *crowd
	// asked is the last round in which the person was asked alone.
	asked int
}

func (p *person) tally(shift Shift) tally {
	own, shared := p.tallies[shift], p.crowd.tallies[shift]
	return tally{own.count + shared.count, own.sum + shared.sum}
}

func (p *person) indexes(shift Shift) []int32 {
	indexes := make([]int32, 0, p.tally(shift).count)
	if cap(indexes) == 0 {
		return nil
	}
	for _, m := range p.list {
		if m.shift == shift {
			indexes = append(indexes, m.question)
		}
	}
	for _, m := range p.crowd.list {
		if m.shift != shift {
			continue
		}
		if _, differs := slices.BinarySearchFunc(p.list, m, func(a, b mark) int { return int(a.question - b.question) }); !differs {
			indexes = append(indexes, m.question)
		}
	}
	return indexes
}

// likeness is the same for the members of a crowd.
func (s *survey) likeness(p *person) string {
	var text []byte
	for _, subject := range p.subjects {
		if text = append(text, '|'); subject == nil {
			continue
		}
		user := subject.User()
		if user == nil || s.named.hasID(user.ID) || s.named.hooks[user.Username] != nil || s.namespaces[user.Username] {
			return "alone " + string(p.name)
		}
		var traits []string
		for _, group := range user.Groups {
			if s.named.hasGroup(group) {
				traits = append(traits, group)
			}
		}
		for _, a := range subject.Assignments() {
			if a.Object == "" {
				traits = append(traits, a.Role+"\x00"+a.Domain)
			}
		}
		text = fmt.Appendf(text, "%t %t %t %q", user.Active(), user.IsStaff, user.IsSuperuser, set.Sorted(traits))
	}
	return string(text)
}

// gather sorts the callers of those names into crowds.
func (s *survey) gather(names []string) (crowds []*crowd) {
	alike := map[string]*crowd{}
	for _, name := range names {
		p := s.person(name)
		key := s.likeness(p)
		if alike[key] == nil {
			alike[key] = &crowd{bare: p.subjects}
			crowds = append(crowds, alike[key])
		}
		p.crowd = alike[key]
		if p.crowd.size++; p.crowd.size != 2 {
			continue
		}
		for side, subject := range p.subjects {
			if subject != nil {
				p.crowd.bare[side] = subject.Without(func(a *rbac.Assignment) bool { return a.Object != "" })
			}
		}
	}
	return crowds
}
