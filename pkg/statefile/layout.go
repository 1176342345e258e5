package statefile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"unicode"

	"pulp-rbac/pkg/internal/set"
)

// encoder lays JSON out in lines. Each line starts with the newline before it.
type encoder struct {
	text    []byte
	depth   int
	first   bool
	compact bytes.Buffer
	json    *json.Encoder
	err     error
}

func newEncoder() *encoder {
	e := &encoder{first: true}
	e.json = json.NewEncoder(&e.compact)
	e.json.SetEscapeHTML(false)
	return e
}

func list[T any](e *encoder, key string, records []T, compare func(a, b T) int, written func(T) any) {
	if len(records) == 0 {
		return
	}
	e.open(key, '[')
	for _, record := range set.InOrder(records, compare) {
		e.line("", written(record))
	}
	e.close(']')
}

func (e *encoder) start(key string) {
	if !e.first {
		e.text = append(e.text, ',')
	}
	e.first = false
	e.text = append(e.text, '\n')
	for range e.depth {
		e.text = append(e.text, "  "...)
	}
	if key != "" {
		e.text = append(e.text, `"`+key+`": `...)
	}
}

func (e *encoder) open(key string, bracket byte) {
	e.start(key)
	e.text = append(e.text, bracket)
	e.depth++
	e.first = true
}

func (e *encoder) close(bracket byte) {
	e.depth--
	e.first = true
	e.start("")
	e.text = append(e.text, bracket)
}

// line writes a value on one line, with a space after each comma and colon.
func (e *encoder) line(key string, value any) {
	e.start(key)
	e.compact.Reset()
	if err := e.json.Encode(value); err != nil && e.err == nil {
		e.err = fmt.Errorf("encoding the state: %w", err)
	}
	if cap(e.text)-len(e.text) < 2*e.compact.Len() {
		e.text = slices.Grow(e.text, len(e.text)) // Doubling leaves less garbage than append does.
	}
	inString, escaped := false, false
	for _, c := range escapeBidi(bytes.TrimSpace(e.compact.Bytes())) {
		e.text = append(e.text, c)
		switch {
		case escaped:
			escaped = false
		case c == '\\':
			escaped = true
		case c == '"':
			inString = !inString
		case !inString && (c == ',' || c == ':'):
			e.text = append(e.text, ' ')
		}
	}
}

// escapeBidi escapes the characters that reorder the text around them, which could mislead whoever reviews the file.
func escapeBidi(text []byte) []byte {
	reorders := func(r rune) bool { return r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r) }
	if !bytes.ContainsFunc(text, reorders) {
		return text
	}
	var escaped bytes.Buffer
	for _, r := range string(text) {
		if reorders(r) {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.Bytes()
}
