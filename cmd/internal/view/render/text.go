package render

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"al.essio.dev/pkg/shellescape"
)

// Safe spells out whatever a terminal would obey instead of showing: escape codes, line
// breaks, marks that reverse the direction of text, and bytes that are not UTF-8.
func Safe(text string) string {
	if isSafe(text) {
		return text
	}
	var safe strings.Builder
	for text != "" {
		_, size := utf8.DecodeRuneInString(text)
		char := text[:size]
		if !isSafe(char) {
			char = strings.Trim(strconv.QuoteToASCII(char), `"`)
		}
		safe.WriteString(char)
		text = text[size:]
	}
	return safe.String()
}

// SafeLines is [Safe] for a message of our own that has several lines.
func SafeLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

func isSafe(text string) bool { return utf8.ValidString(text) && !strings.ContainsFunc(text, isUnsafe) }

func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

func needsEscape(r rune) bool { return r != '\n' && isUnsafe(r) }

// escapeUnsafe spells what is not [Safe] as \uXXXX, in JSON or YAML that has it only between double quotes.
func escapeUnsafe(text []byte) []byte {
	if !bytes.ContainsFunc(text, needsEscape) {
		return text
	}
	var escaped []byte
	for _, r := range string(text) {
		if needsEscape(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	return escaped
}

// Shell joins words into a command that is [Safe] to print, and that bash and zsh read back as those words.
func Shell(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellWord(word)
	}
	return strings.Join(quoted, " ")
}

func shellWord(word string) string {
	switch {
	case word == "":
		return `""`
	case isSafe(word):
		return shellescape.Quote(word)
	}
	var quoted strings.Builder
	for _, b := range []byte(word) {
		if b < ' ' || b > '~' || b == '\'' || b == '\\' || b == '!' {
			fmt.Fprintf(&quoted, `\%03o`, b)
		} else {
			quoted.WriteByte(b)
		}
	}
	return "$'" + quoted.String() + "'"
}

// PrintList prints a title and its items. A nil list prints nothing, and an empty one prints the text empty.
func PrintList(out *Stream, title string, items []string, empty string) {
	if items == nil {
		return
	}
	out.Printf("\n%s\n", title)
	if len(items) == 0 {
		items = []string{empty}
	}
	for _, item := range items {
		out.Wrap("  ", 2, item)
	}
}
