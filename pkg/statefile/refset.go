package statefile

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// refSet is a set of references for a million lookups in no order. Each lookup in a map of that
// size waits for memory several times; here the waits of a whole batch overlap.
type refSet struct {
	seed  maphash.Seed
	slots []span // open addressing; the length is a power of two
	text  []byte
}

// span is a reference's place in the text. An empty one is a free slot.
type span struct{ start, end uint32 }

func newRefSet(refs names) *refSet {
	s := &refSet{seed: maphash.MakeSeed(), slots: make([]span, 2<<bits.Len(uint(len(refs))))}
	for ref := range refs {
		slot := s.home(ref)
		for s.slots[slot].end != 0 {
			slot = s.after(slot)
		}
		start := len(s.text)
		s.text = append(s.text, ref...)
		s.slots[slot] = span{uint32(start), uint32(len(s.text))}
	}
	return s
}

func (s *refSet) home(ref string) int {
	return int(maphash.String(s.seed, ref) & uint64(len(s.slots)-1))
}

func (s *refSet) after(slot int) int { return (slot + 1) & (len(s.slots) - 1) }

// holdsAll reports whether the set holds the object of every assignment that has one.
func (s *refSet) holdsAll(assignments []rbac.Assignment) bool {
	const batchSize = 64
	var (
		homes [batchSize]int
		spans [batchSize]span
		first [batchSize]byte
	)
	for batch := range slices.Chunk(assignments, batchSize) {
		for i := range batch {
			homes[i] = s.home(batch[i].Object)
		}
		for i := range batch {
			spans[i] = s.slots[homes[i]]
		}
		for i := range batch {
			first[i] = s.text[spans[i].start]
		}
		for i := range batch {
			ref := batch[i].Object
			if ref != "" && (ref[0] != first[i] || !s.is(spans[i], ref)) && !s.holdsAfter(homes[i], ref) {
				return false
			}
		}
	}
	return true
}

func (s *refSet) is(at span, ref string) bool { return string(s.text[at.start:at.end]) == ref }

func (s *refSet) holdsAfter(slot int, ref string) bool {
	for slot = s.after(slot); s.slots[slot].end != 0; slot = s.after(slot) {
		if s.is(s.slots[slot], ref) {
			return true
		}
	}
	return false
}
