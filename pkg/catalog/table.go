package catalog

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"sync"
)

// table holds JSON records, one a line, each of which starts with its name.
// A record is decoded when first asked for: decoding them all at the start would make a short command take about twice as long.
type table[T any] struct {
	// names are sorted.
	names  []string
	rows   map[string]*row[T]
	finish func(*T)
}

type row[T any] struct {
	plugin string
	text   []byte
	once   sync.Once
	value  *T
}

// newTable joins the plugins' files. If finish is not nil, it completes each record after decoding.
func newTable[T any](files map[string][]byte, finish func(*T)) *table[T] {
	t := &table[T]{rows: make(map[string]*row[T], 256), finish: finish}
	for plugin, text := range files {
		for line := range bytes.Lines(text) {
			_, name, _ := bytes.Cut(line, []byte(`":"`))
			name, _, _ = bytes.Cut(name, []byte(`"`))
			t.rows[string(name)] = &row[T]{plugin: plugin, text: line}
		}
	}
	t.names = slices.Sorted(maps.Keys(t.rows))
	return t
}

// add takes records that are decoded already.
func (t *table[T]) add(plugin string, records []T, nameOf func(*T) string) error {
	for i := range records {
		name := nameOf(&records[i])
		if name == "" || t.rows[name] != nil {
			return fmt.Errorf("the name %q is empty or taken", name)
		}
		r := &row[T]{plugin: plugin}
		r.once.Do(func() { r.value = &records[i] })
		t.rows[name] = r
		t.names = append(t.names, name)
	}
	slices.Sort(t.names)
	return nil
}

// get returns the record of that name, or nil.
func (t *table[T]) get(name string) *T {
	r := t.rows[name]
	if r == nil {
		return nil
	}
	r.once.Do(func() {
		r.value = decode[T](name, r.text)
		if t.finish != nil {
			t.finish(r.value)
		}
	})
	return r.value
}
