package didyoumean

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/catalog"
)

// line is a command line, with its words sorted into those that mean something and names.
type line struct {
	root  *cobra.Command
	flags []frame.TypedFlag
	// words have compounds such as "add-user" taken apart.
	words []string
	// keywords are the words of the vocabulary, in their order.
	keywords []string
	// typ is the type of object among the words, or "".
	typ   string
	names []name
}

// name is a word that is not of the vocabulary.
type name struct {
	text string
	// kind is user, group, role or [object], where the word or the flag before it says so.
	kind        string
	preposition string
	// flag is set when it is a flag's value.
	flag string
}

// isBare reports whether nothing around a name says what it is.
func (n name) isBare() bool { return n.kind == "" && n.preposition == "" && n.flag == "" }

const object = "object"

func read(root *cobra.Command, typed frame.Line) line {
	l := line{root: root, flags: typed.After}
	for _, word := range typed.Words {
		parts := strings.FieldsFunc(word, func(r rune) bool { return r == '-' || r == '_' })
		if len(parts) < 2 || HasMeaning(word) || slices.ContainsFunc(parts, func(part string) bool { return !HasMeaning(part) && !question.IsPreposition(part) }) {
			parts = []string{word}
		}
		l.words = append(l.words, parts...)
	}
	var next name
	for rest := l.words; len(rest) > 0; rest = rest[1:] {
		switch word := rest[0]; {
		case question.IsFiller(word) || word == "all":
		case question.IsPreposition(word):
			next = name{preposition: word}
		case HasMeaning(word):
			l.keywords = append(l.keywords, word)
			next.kind = kindOf(word)
		case l.typ == "" && len(rest) > 1 && question.TypeIn(catalog.Fresh(), rest[:2]...) != "":
			l.typ = question.TypeIn(catalog.Fresh(), rest[:2]...)
			next.kind = object
			rest = rest[1:]
		case l.typ == "" && question.TypeIn(catalog.Fresh(), word) != "":
			l.typ = question.TypeIn(catalog.Fresh(), word)
			next.kind = object
		default:
			next.text = word
			if holder, ok := strings.CutPrefix(word, group+":"); ok && next.preposition != "on" {
				next.text, next.kind = holder, group
			} else if strings.Contains(word, ":") || next.preposition == "on" && next.kind == "" {
				next.kind = object
			}
			l.names = append(l.names, next)
			next = name{}
		}
	}
	for _, flag := range typed.After {
		word := strings.TrimPrefix(flag.Name, "--")
		if kind := kindOf(strings.TrimSuffix(word, "name")); flag.HasValue && (kind != "" || word == "name") {
			l.names = append(l.names, name{text: flag.Value, kind: kind, flag: flag.Name})
		} else if flag.HasValue && word != "domain" && word != "version" && question.TypeIn(catalog.Fresh(), word) != "" {
			l.names = append(l.names, name{text: word + ":" + flag.Value, kind: object, flag: flag.Name})
		}
	}
	return l
}

func kindOf(word string) string {
	for _, kind := range []string{user, group, role, object} {
		if means(word, kind) {
			return kind
		}
	}
	return ""
}

// has reports whether some keyword has one of the meanings.
func (l line) has(meanings ...string) bool { return l.place(meanings...) >= 0 }

// place returns that of the first such keyword, or -1.
func (l line) place(meanings ...string) int {
	return slices.IndexFunc(l.keywords, func(word string) bool {
		return slices.ContainsFunc(meanings, func(meaning string) bool { return means(word, meaning) })
	})
}

// take removes and returns the first name that passes one of the tests, which are tried in turn.
func (l *line) take(tests ...func(name) bool) (name, bool) {
	for _, test := range tests {
		if i := slices.IndexFunc(l.names, test); i >= 0 {
			found := l.names[i]
			l.names = slices.Delete(slices.Clone(l.names), i, i+1)
			return found, true
		}
	}
	return name{}, false
}

func ofKind(kinds ...string) func(name) bool {
	return func(n name) bool { return slices.Contains(kinds, n.kind) }
}

func after(prepositions ...string) func(name) bool {
	return func(n name) bool { return n.kind == "" && slices.Contains(prepositions, n.preposition) }
}

// guess makes one from words that stand for all of the names.
func (l line) guess(words ...string) guess {
	g := guess{words: words}
	for _, n := range l.names {
		g.replaces = append(g.replaces, n.flag)
	}
	return g
}

func (l line) hasFlag(name string) bool {
	return slices.ContainsFunc(l.flags, func(flag frame.TypedFlag) bool { return flag.Name == name })
}
