// Package stored says what Pulp keeps of the text that it is sent.
package stored

import (
	"strings"
	"unicode"
)

// Text returns a name, an address or a description without the white space around it. Pulp keeps all the rest:
// it folds no case and normalises no Unicode.
func Text(sent string) string { return strings.TrimFunc(sent, isSpace) }

// isSpace is Python's, which adds the four separators U+001C to U+001F to Unicode's white space.
func isSpace(r rune) bool { return unicode.IsSpace(r) || '\x1c' <= r && r <= '\x1f' }
