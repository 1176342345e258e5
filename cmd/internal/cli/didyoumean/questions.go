package didyoumean

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/catalog"
)

func isModal(word string) bool {
	return slices.Contains(strings.Fields("can may could cannot can't cant not is does allowed able denied refused if whether"), strings.ToLower(word))
}

// questions is for "who can sync el9", "why can't bob sync el9", "bob can sync el9" and "can --user bob sync el9".
func (l line) questions() []guess {
	command := ""
	rest := l.words[1:]
	switch first := strings.ToLower(l.words[0]); {
	case slices.Contains([]string{"who", "who-can", "whocan", "who_can", "who-may"}, first):
		command = "who-can"
	case slices.Contains([]string{"what", "what-can", "whatcan", "what_can", "what-may"}, first):
		command = "what-can"
	case first == "matrix":
		command = first
	case first == "can-i":
		command = "can"
		rest = append([]string{"me"}, rest...)
	case isModal(first), slices.Contains([]string{"why", "why-not", "explain", "check", "check-access", "ask", "allow", "let"}, first):
		command = "can"
	case len(rest) > 1 && isModal(rest[0]):
		command = "can"
		rest = l.words
	default:
		return nil
	}
	if command == "who-can" && len(rest) > 0 {
		if said := strings.Join(rest, " "); said == "am i" || said == "am I" {
			return []guess{{words: []string{"whoami"}}}
		}
		if len(rest) > 1 && (rest[0] == "has" || rest[0] == "holds") {
			return l.holdersOf(rest[1:])
		}
	}
	rest = slices.DeleteFunc(slices.Clone(rest), isModal)
	if at := slices.Index(rest, "to"); at >= 0 && at+1 < len(rest) && question.IsVerb(rest[at+1]) {
		rest = slices.Delete(rest, at, at+1)
	}
	g := l.withFlagsAsWords(command, rest)
	if len(g.words)-1 < fewestWords()[command] {
		return l.forShortQuestion(g)
	}
	return []guess{g}
}

// holdersOf is for what follows "who has".
func (l line) holdersOf(rest []string) []guess {
	if means(rest[0], permission) && len(rest) > 1 {
		return []guess{{words: append([]string{"matrix"}, rest[1:]...)}}
	}
	if held, ok := l.take(ofKind(role), func(n name) bool { return n.text == rest[len(rest)-1] && l.typ == "" }); ok {
		return []guess{{words: []string{role, "holders", held.text}}}
	}
	return nil
}

// forShortQuestion is for a question that lacks a part, and so is another command's.
func (l line) forShortQuestion(g guess) []guess {
	rest := g.words[1:]
	switch {
	case len(rest) == 0 || rest[0] == "" || question.IsRequest(rest) || strings.Contains(rest[0], ".y") || strings.HasSuffix(rest[0], ".json"):
		return nil
	case g.words[0] == "who-can" && !question.IsVerb(rest[0]):
		g.words = append([]string{"matrix"}, rest...)
	case g.words[0] == "can" && question.IsVerb(rest[0]) && len(rest) > 1:
		g.words = append([]string{"who-can"}, rest...)
	case g.words[0] == "can" && !HasMeaning(rest[0]):
		g.words = append([]string{"what-can"}, slices.DeleteFunc(slices.Clone(rest), question.IsVerb)...)
	default:
		return nil
	}
	return []guess{g}
}

// withFlagsAsWords puts the parts of a question that were given as flags among its words.
func (l line) withFlagsAsWords(command string, rest []string) (g guess) {
	cmd, _, _ := l.root.Find([]string{command})
	var caller, action, typ, target []string
	for _, flag := range slices.DeleteFunc(slices.Clone(l.flags), func(f frame.TypedFlag) bool { return !f.HasValue }) {
		word := strings.TrimPrefix(flag.Name, "--")
		isType := question.TypeIn(catalog.Fresh(), word) != ""
		switch {
		case hasFlag(cmd, flag.Name) && (!isType || len(rest) > 2 || word == "domain" || len(target) > 0):
			continue
		case word == user || word == "username":
			caller = []string{flag.Value}
		case word == group:
			caller = []string{callerOf(group, flag.Value)}
		case word == "action" || word == "verb":
			action = []string{flag.Value}
		case word == "type":
			typ = []string{flag.Value}
		case word == object || word == "name" || word == "resource":
			target = []string{flag.Value}
		case isType:
			target = []string{word, flag.Value}
		default:
			continue
		}
		g.replaces = append(g.replaces, flag.Name)
	}
	switch {
	case command == "who-can" && caller != nil:
		command = "can"
	case command == "can" && caller == nil && len(rest) > 0:
		caller, rest = rest[:1], rest[1:]
	case command == "matrix" && caller != nil:
		command = "what-can"
	}
	g.words = slices.Concat([]string{command}, caller, action, typ, rest, target)
	return g
}

// takesSentence reports whether a top-level command reads its arguments as a sentence, small words and all.
func takesSentence(command string) bool {
	return fewestWords()[command] > 0
}

// fewestWords has, for each command that takes a sentence, how short one can be.
func fewestWords() map[string]int {
	return map[string]int{"can": 3, "who-can": 2, "what-can": 1, "matrix": 1}
}
