package activity

import "time"

// recent is a map that forgets what was put in it a while ago.
type recent[K comparable, V any] struct {
	period           time.Duration
	started          time.Time
	current, earlier map[K]*V
}

func newRecent[K comparable, V any](period time.Duration) *recent[K, V] {
	return &recent[K, V]{period: period, current: map[K]*V{}}
}

// get returns nil for a key that was not put within one period, or at most two.
func (m *recent[K, V]) get(key K, now time.Time) *V {
	m.forget(now)
	if found := m.current[key]; found != nil {
		return found
	}
	return m.earlier[key]
}

func (m *recent[K, V]) put(key K, value *V, now time.Time) {
	m.forget(now)
	m.current[key] = value
}

// forget starts a new period when one is over.
func (m *recent[K, V]) forget(now time.Time) {
	age := now.Sub(m.started).Abs()
	if age <= m.period {
		return
	}
	m.earlier, m.current = m.current, map[K]*V{}
	if age > 2*m.period {
		m.earlier = nil
	}
	m.started = now
}
