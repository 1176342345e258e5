package accessdiff

import "slices"

// canCreate reports whether some request of the caller's can make an object of the type in the search's domain,
// on every side that has the caller. Only then can the caller come to hold what the hooks give a creator.
func (s *search) canCreate(typ string) bool {
	can, known := s.canMake[typ]
	if known || slices.Contains(s.making, typ) {
		return can
	}
	s.making = append(s.making, typ)
	creators := s.comparison.forms.creators[typ]
	can = len(creators) == 0 || slices.ContainsFunc(creators, s.mayEverUse)
	s.making = s.making[:len(s.making)-1]
	// A "no" can rest on a type whose own answer is still open.
	if can || len(s.making) == 0 {
		s.canMake[typ] = can
	}
	return can
}

// mayEverUse reports whether the form has a topic and a body that no side denies.
func (s *search) mayEverUse(f *form) bool {
	tried := map[bodyKey]bool{}
	everySide := [2]bool{s.subjects[before] != nil, s.subjects[after] != nil}
	for _, topic := range s.topics(f) {
		r := request{form: f, topic: topic}
		plain := s.decide(r)
		if plain.neverDenied {
			return true
		}
		if !f.hasOptions() || plain.open != everySide || s.alreadyTried(r, false, tried) {
			continue
		}
		for r := range s.bodies(f, topic) {
			if s.decide(r).neverDenied {
				return true
			}
		}
	}
	return false
}
