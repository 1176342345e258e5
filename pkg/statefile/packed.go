package statefile

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// packedNames is a set of names for a million lookups in no order. Each lookup in a map of that
// size waits for memory several times; here the waits of a whole batch overlap.
type packedNames struct {
	seed  maphash.Seed
	slots []span // open addressing; the length is a power of two
	text  []byte
}

// span is a name's place in the text. An empty one is a free slot.
type span struct{ start, end uint32 }

func pack(defined names) *packedNames {
	s := &packedNames{seed: maphash.MakeSeed(), slots: make([]span, 2<<bits.Len(uint(len(defined))))}
	for name := range defined {
		slot := s.home(name)
		for s.slots[slot].end != 0 {
			slot = s.after(slot)
		}
		start := len(s.text)
		s.text = append(s.text, name...)
		s.slots[slot] = span{uint32(start), uint32(len(s.text))}
	}
	return s
}

func (s *packedNames) home(name string) int {
	return int(maphash.String(s.seed, name) & uint64(len(s.slots)-1))
}

func (s *packedNames) after(slot int) int { return (slot + 1) & (len(s.slots) - 1) }

// holdsAll reports whether the set, which must not be empty, holds one field of every assignment that sets it.
func (s *packedNames) holdsAll(assignments []rbac.Assignment, field func(*rbac.Assignment) string) bool {
	const batchSize = 64
	var (
		homes [batchSize]int
		spans [batchSize]span
		first [batchSize]byte
	)
	for batch := range slices.Chunk(assignments, batchSize) {
		for i := range batch {
			homes[i] = s.home(field(&batch[i]))
		}
		for i := range batch {
			spans[i] = s.slots[homes[i]]
		}
		for i := range batch {
			first[i] = s.text[spans[i].start]
		}
		for i := range batch {
			name := field(&batch[i])
			if name != "" && (name[0] != first[i] || !s.is(spans[i], name)) && !s.holdsAfter(homes[i], name) {
				return false
			}
		}
	}
	return true
}

func (s *packedNames) is(at span, name string) bool { return string(s.text[at.start:at.end]) == name }

func (s *packedNames) holdsAfter(slot int, name string) bool {
	for slot = s.after(slot); s.slots[slot].end != 0; slot = s.after(slot) {
		if s.is(s.slots[slot], name) {
			return true
		}
	}
	return false
}
