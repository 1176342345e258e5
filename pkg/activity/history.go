package activity

import (
	"hash/maphash"
	"time"
)

// This file reads a history, which is what "activity list --format json" printed. It may overlap the logs, another history,
// or itself, and it may have gaps.

// stretch is the events of a history that one source showed, of one kind of traffic, with no gap.
type stretch struct {
	log     *logFile
	traffic Traffic
	start   int64
}

// histories is what the first reading finds of all of them.
type histories struct {
	stretches map[stretch]*Source
	// overlap is how far any of them goes back in time, as one does that was appended to.
	overlap time.Duration
	found   bool
}

// note takes an event, and the time of the latest in its file so far.
func (h *histories) note(e *entry, latest time.Time) {
	h.found = true
	h.overlap = max(h.overlap, latest.Sub(e.Time))
	for traffic, start := range e.event.Covers {
		key := stretch{e.log, traffic, start.Unix()}
		if h.stretches[key] == nil {
			h.stretches[key] = &Source{Name: e.log.name, Shows: []Traffic{traffic}}
		}
		h.stretches[key].extend(e.Time)
	}
}

// repeats finds the events that another source has given already. It goes by the events and not by the sources' time spans,
// since two logs of the same hour may be from two servers.
type repeats struct {
	seed maphash.Seed
	// counts has how often each origin had an event, and under the origin -1 how often it was let through.
	counts *recent[repeatKey, int]
	// origins numbers the parts of histories. The logs and the tasks together are 0.
	origins map[*logFile]int
	parts   int
}

type repeatKey struct {
	event  uint64
	origin int
}

func newRepeats(overlap time.Duration) *repeats {
	return &repeats{seed: maphash.MakeSeed(), counts: newRecent[repeatKey, int](overlap + time.Hour), origins: map[*logFile]int{}}
}

// mark gives a history's event its origin. Each list that was appended to a file is a part of its own.
func (r *repeats) mark(e *entry) {
	if r.origins[e.log] == 0 || e.event.First {
		r.parts++
		r.origins[e.log] = r.parts
	}
	e.event.origin, e.event.First = r.origins[e.log], false
}

// has reports whether an event is a repeat. Of those that are equal, as many are none as the origin with the most has.
func (r *repeats) has(e *Event) bool {
	type identity struct {
		kind
		time int64
	}
	hash := maphash.Comparable(r.seed, identity{kind{question: e.Question, status: e.Status, unknown: e.Unknown, hidden: e.Hidden}, e.Time.Unix()})
	own, passed := r.count(repeatKey{hash, e.origin}, e.Time), r.count(repeatKey{hash, -1}, e.Time)
	*own++
	if *own <= *passed {
		return true
	}
	*passed++
	return false
}

func (r *repeats) count(key repeatKey, now time.Time) *int {
	count := r.counts.get(key, now)
	if count == nil {
		count = new(int)
		r.counts.put(key, count, now)
	}
	return count
}
