// Package jsonscan walks JSON text as people write it: trailing commas are allowed, a repeated
// key is not, and every fault has a place. It is many times faster than encoding/json, because
// the strings that it returns point into the text.
package jsonscan

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"
)

// MaxDepth is how deep lists and objects may nest.
const MaxDepth = 64

// Fault is the first thing found wrong, and its byte offset in the text.
type Fault struct {
	Offset  int
	Message string
}

// Scanner reads one JSON value. After a fault, every read gives a zero value and every loop ends.
type Scanner struct {
	text   string
	pos    int
	depth  int
	keyAt  int
	fault  *Fault
	commas []int // trailing commas inside the value that Strict is reading
	strict bool
}

// New returns a scanner at the start of text.
func New(text string) *Scanner { return &Scanner{text: text} }

// Fault returns the first fault, or nil.
func (s *Scanner) Fault() *Fault { return s.fault }

// Failf records a fault, unless there is one already.
func (s *Scanner) Failf(offset int, format string, args ...any) {
	if s.fault == nil {
		s.fault = &Fault{Offset: offset, Message: fmt.Sprintf(format, args...)}
	}
	s.pos = len(s.text)
}

// Peek returns the first byte of the next token, or 0 at the end.
func (s *Scanner) Peek() byte {
	for i := s.pos; i < len(s.text); i++ {
		if c := s.text[i]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			s.pos = i
			return c
		}
	}
	s.pos = len(s.text)
	return 0
}

// Offset returns where the next token starts.
func (s *Scanner) Offset() int {
	s.Peek()
	return s.pos
}

// KeyOffset returns where the latest key started.
func (s *Scanner) KeyOffset() int { return s.keyAt }

// Rest returns the text not yet read.
func (s *Scanner) Rest() string { return s.text[s.pos:] }

// End checks that nothing follows the value.
func (s *Scanner) End() {
	if s.Offset() < len(s.text) {
		s.expected("nothing after the end of the JSON value")
	}
}

// Array yields each element's index. The loop's body must read the element.
func (s *Scanner) Array() iter.Seq[int] {
	return func(yield func(int) bool) {
		more := s.open('[', ']', "a list in [ ]")
		for i := 0; more && yield(i); i++ {
			more = s.next(']')
		}
	}
}

// Object yields each key. The loop's body must read its value.
func (s *Scanner) Object() iter.Seq[string] {
	return func(yield func(string) bool) {
		var seen keySet
		for more := s.open('{', '}', "an object in { }"); more; more = s.next('}') {
			if key := s.key(&seen); s.fault != nil || !yield(key) {
				return
			}
		}
	}
}

// open reads an opening bracket, and reports whether a member follows.
func (s *Scanner) open(opening, closing byte, what string) bool {
	if s.Peek() != opening {
		s.expected(what)
		return false
	}
	s.depth++
	if s.depth > MaxDepth {
		s.Failf(s.pos, "lists and objects nest deeper than the limit of %d levels", MaxDepth)
		return false
	}
	s.pos++
	return !s.close(closing)
}

// next reads what follows a member, and reports whether another one does.
func (s *Scanner) next(closing byte) bool {
	if s.Peek() != ',' {
		if !s.close(closing) {
			s.expected(`"," or "` + string(closing) + `"`)
		}
		return false
	}
	comma := s.pos
	s.pos++
	if !s.close(closing) {
		return true
	}
	if s.strict {
		s.commas = append(s.commas, comma)
	}
	return false
}

func (s *Scanner) close(closing byte) bool {
	if s.Peek() != closing {
		return false
	}
	s.pos++
	s.depth--
	return true
}

func (s *Scanner) key(seen *keySet) string {
	if s.Peek() != '"' {
		s.expected("a key in double quotes")
		return ""
	}
	s.keyAt = s.pos
	key := s.Text()
	if !seen.add(key) {
		s.Failf(s.keyAt, "the key %q is repeated; keep one", key)
	}
	if s.Peek() != ':' {
		s.expected(`":" after the key`)
		return ""
	}
	s.pos++
	return key
}

func (s *Scanner) expected(what string) {
	rest := s.Rest()
	first, _ := utf8.DecodeRuneInString(rest)
	switch word := s.word(); {
	case rest == "":
		s.Failf(s.pos, "the JSON is cut short: expected %s", what)
	case first == '"':
		s.Failf(s.pos, "expected %s, found a string", what)
	case first == '#' || strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "/*"):
		s.Failf(s.pos, "expected %s, found a comment, which JSON does not have", what)
	case strings.HasPrefix(rest, "<<<<<<<"):
		s.Failf(s.pos, "expected %s, found the marker of an unfinished merge", what)
	case strings.ContainsRune("'‘’“”„", first):
		s.Failf(s.pos, `expected %s, found %q; JSON takes only straight double quotes (")`, what, string(first))
	case word != "":
		s.Failf(s.pos, "expected %s, found %.40s", what, word)
	default:
		s.Failf(s.pos, "expected %s, found %q", what, string(first))
	}
}

// keySet holds the keys of one object, without allocating for a small one.
type keySet struct {
	few   [8]string
	count int
	many  map[string]bool
}

// add reports whether the key is new.
func (k *keySet) add(key string) bool {
	if slices.Contains(k.few[:k.count], key) || k.many[key] {
		return false
	}
	if k.count < len(k.few) {
		k.few[k.count] = key
		k.count++
		return true
	}
	if k.many == nil {
		k.many = map[string]bool{}
	}
	k.many[key] = true
	return true
}
