package catalog

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// table is a file of JSON records, one a line, sorted by the value of each one's first key.
// A record is decoded when first asked for, so a command pays only for what it uses.
type table[T any] struct {
	names []string
	rows  []row[T]
}

type row[T any] struct {
	text  string
	once  sync.Once
	value *T
}

func newTable[T any](text string) *table[T] {
	count := strings.Count(text, "\n")
	t := &table[T]{names: make([]string, 0, count), rows: make([]row[T], count)}
	for line := range strings.Lines(text) {
		_, name, _ := strings.Cut(line, `":"`)
		name, _, _ = strings.Cut(name, `"`)
		t.rows[len(t.names)].text = line
		t.names = append(t.names, name)
	}
	return t
}

// get returns the record of that name, or nil.
func (t *table[T]) get(name string) *T {
	i, found := slices.BinarySearch(t.names, name)
	if !found {
		return nil
	}
	return t.at(i)
}

func (t *table[T]) at(i int) *T {
	r := &t.rows[i]
	r.once.Do(func() {
		r.value = new(T)
		if err := json.Unmarshal([]byte(r.text), r.value); err != nil {
			panic(fmt.Sprintf("catalog: embedded record %q is broken: %v", t.names[i], err))
		}
		if record, ok := any(r.value).(interface{ decoded() }); ok {
			record.decoded()
		}
	})
	return r.value
}

// mentioning returns the first record that holds text as a whole JSON string, or nil.
func (t *table[T]) mentioning(text string) *T {
	quoted := `"` + text + `"`
	for i := range t.rows {
		if strings.Contains(t.rows[i].text, quoted) {
			return t.at(i)
		}
	}
	return nil
}

// peek returns the first plain string under a key in the record of that name, or "", without decoding the record.
func (t *table[T]) peek(name, key string) string {
	i, found := slices.BinarySearch(t.names, name)
	if !found {
		return ""
	}
	_, value, _ := strings.Cut(t.rows[i].text, `"`+key+`":"`)
	value, _, _ = strings.Cut(value, `"`)
	return value
}
