package remote

import (
	"context"
	"errors"
	"sync"
)

// maxMemoEntries bounds each memo, so that a long batch runs in bounded memory.
const maxMemoEntries = 4096

// memo reads each key once, however many ask for it at the same time. The zero value is ready.
type memo[K comparable, V any] struct {
	mu      sync.Mutex
	entries map[K]*remembered[V]
}

type remembered[V any] struct {
	done  chan struct{}
	value V
	err   error
}

// get remembers a failure too, so that a batch does not ask again what was refused, unless the read was cancelled.
func (m *memo[K, V]) get(ctx context.Context, key K, read func() (V, error)) (V, error) {
	for {
		entry, mine := m.claim(key)
		if mine {
			entry.value, entry.err = read()
			if isCancelled(entry.err) {
				m.mu.Lock()
				delete(m.entries, key)
				m.mu.Unlock()
			}
			close(entry.done)
			return entry.value, entry.err
		}
		select {
		case <-entry.done:
			if !isCancelled(entry.err) {
				return entry.value, entry.err
			}
		case <-ctx.Done():
			var none V
			return none, ctx.Err()
		}
	}
}

func (m *memo[K, V]) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.entries = nil
}

func (m *memo[K, V]) has(key K) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries[key] != nil
}

func (m *memo[K, V]) claim(key K) (entry *remembered[V], mine bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if entry, ok := m.entries[key]; ok {
		return entry, false
	}
	if m.entries == nil {
		m.entries = map[K]*remembered[V]{}
	}
	// A map's first key is a random one.
	for old := range m.entries {
		if len(m.entries) < maxMemoEntries {
			break
		}
		delete(m.entries, old)
	}
	entry = &remembered[V]{done: make(chan struct{})}
	m.entries[key] = entry
	return entry, true
}

func isCancelled(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
