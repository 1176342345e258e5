package jsonscan

import (
	"encoding/json"
	"strconv"
	"strings"
)

// Text reads a string.
func (s *Scanner) Text() string {
	if s.Peek() != '"' {
		s.expected("a string in double quotes")
		return ""
	}
	text := s.text
	start := s.pos + 1
	for i := start; i < len(text); i++ {
		if c := text[i]; c == '"' {
			s.pos = i + 1
			return text[start:i]
		} else if c == '\\' || c < ' ' {
			break
		}
	}
	return s.escapedText()
}

func (s *Scanner) escapedText() (value string) {
	for i := s.pos + 1; i < len(s.text); i++ {
		switch c := s.text[i]; {
		case c == '\\':
			i++
		case c == '\n':
			s.Failf(s.pos, `this string has no closing quote on its line`)
			return ""
		case c < ' ':
			s.Failf(i, `a string holds the control character %q; write it as \u%04x`, c, c)
			return ""
		case c == '"':
			if json.Unmarshal([]byte(s.text[s.pos:i+1]), &value) != nil {
				s.Failf(s.pos, `this string has a backslash that starts no escape; write a backslash as \\`)
				return ""
			}
			s.pos = i + 1
			return value
		}
	}
	s.Failf(len(s.text), "the JSON is cut short inside a string")
	return ""
}

// word returns the letters, digits and signs that come next: a number or a literal, if well formed.
func (s *Scanner) word() string {
	rest := s.Rest()
	for i := range len(rest) {
		c := rest[i]
		isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		isDigit := '0' <= c && c <= '9'
		if !isLetter && !isDigit && c != '-' && c != '+' && c != '.' {
			return rest[:i]
		}
	}
	return rest
}

func (s *Scanner) literal(word string) bool {
	if s.Peek() != word[0] || s.word() != word {
		return false
	}
	s.pos += len(word)
	return true
}

// Null reads null if that comes next, and reports whether it did.
func (s *Scanner) Null() bool { return s.literal("null") }

// Bool reads true or false.
func (s *Scanner) Bool() bool {
	if s.literal("true") {
		return true
	}
	if !s.literal("false") {
		s.expected("true or false")
	}
	return false
}

// Int reads a whole number.
func (s *Scanner) Int() int {
	s.Peek()
	word := s.word()
	n, err := strconv.Atoi(word)
	if err != nil || word[0] == '+' || word != "0" && strings.TrimPrefix(word, "-")[0] == '0' {
		s.expected("a whole number")
		return 0
	}
	s.pos += len(word)
	return n
}

// Skip reads any value, checking all of it.
func (s *Scanner) Skip() {
	switch s.Peek() {
	case '{':
		for range s.Object() {
			s.Skip()
		}
	case '[':
		for range s.Array() {
			s.Skip()
		}
	case '"':
		s.Text()
	default:
		word := s.word()
		if word != "null" && word != "true" && word != "false" && !json.Valid([]byte(word)) {
			s.expected("a JSON value")
			return
		}
		s.pos += len(word)
	}
}

// Strict reads any value and returns a copy of its text, with a space for each trailing comma.
func (s *Scanner) Strict() []byte {
	start := s.Offset()
	s.strict = true
	s.commas = s.commas[:0]
	s.Skip()
	s.strict = false
	if s.fault != nil {
		return nil
	}
	value := []byte(s.text[start:s.pos])
	for _, comma := range s.commas {
		value[comma-start] = ' '
	}
	return value
}
