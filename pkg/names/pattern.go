package names

import (
	"slices"
	"strings"
	"unicode/utf8"

	"pulp-rbac/pkg/rbac"
)

const special = `*?\`

// Pattern matches names, as "el9-*" does. The zero value matches only the empty name.
//
// A "*" stands for any run of characters, slashes included, and a "?" for any one character. A backslash
// before "*", "?" or another backslash makes that character plain; anywhere else it is plain itself. Letter case counts.
type Pattern struct {
	// prefix is the plain text before the first wildcard.
	prefix string
	rest   []piece
}

// piece is a wildcard and the plain text that follows it.
type piece struct {
	wildcard byte
	text     string
}

// ParsePattern reads a pattern. Every text is one.
func ParsePattern(text string) Pattern {
	var (
		p     Pattern
		plain []byte
	)
	flush := func() {
		if len(p.rest) == 0 {
			p.prefix = string(plain)
		} else {
			p.rest[len(p.rest)-1].text = string(plain)
		}
		plain = plain[:0]
	}
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text) && strings.IndexByte(special, text[i+1]) >= 0:
			i++
			plain = append(plain, text[i])
		case c == '*' || c == '?':
			flush()
			p.rest = append(p.rest, piece{wildcard: c})
		default:
			plain = append(plain, c)
		}
	}
	flush()
	return p
}

// Quote returns the pattern that matches the name and nothing else.
func Quote(name string) string {
	if !strings.ContainsAny(name, special) {
		return name
	}
	return strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`).Replace(name)
}

// Exact returns the one name that a pattern with no wildcard matches.
func (p Pattern) Exact() (name string, ok bool) { return p.prefix, p.isExact() }

func (p Pattern) isExact() bool { return len(p.rest) == 0 }

func (p Pattern) mayBeID() bool { return p.isExact() && rbac.IsUUID(p.prefix) }

// contains reports whether the text is among the pattern's plain characters.
func (p Pattern) contains(text string) bool {
	return strings.Contains(p.prefix, text) || slices.ContainsFunc(p.rest, func(each piece) bool { return strings.Contains(each.text, text) })
}

// Match reports whether the pattern matches the whole name. At worst its time is the product of their lengths.
func (p Pattern) Match(name string) bool {
	name, ok := strings.CutPrefix(name, p.prefix)
	if !ok {
		return false
	}
	// On a mismatch only the latest star needs to take one more character.
	star := -1
	afterStar := ""
	for i := 0; ; {
		switch {
		case i == len(p.rest) && name == "":
			return true
		case i == len(p.rest):
			ok = false
		case p.rest[i].wildcard == '*':
			star, afterStar = i, name
			name, ok = strings.CutPrefix(name, p.rest[i].text)
		case name == "":
			ok = false
		default:
			name, ok = strings.CutPrefix(withoutFirst(name), p.rest[i].text)
		}
		switch {
		case ok:
			i++
		case afterStar == "":
			return false
		default:
			i = star
			name = withoutFirst(afterStar)
		}
	}
}

func withoutFirst(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return text[size:]
}
