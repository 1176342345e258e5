package didyoumean

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/rbac"
)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	for _, child := range cmd.Commands() {
		if !child.Hidden {
			visit(child)
			eachCommand(child, visit)
		}
	}
}

func pathOf(cmd *cobra.Command) []string { return strings.Fields(cmd.CommandPath())[1:] }

// commands finds those whose names the words have, in any order, in the plural, by another word or with a typo.
func (l line) commands() (best []guess) {
	top := 0
	eachCommand(l.root, func(cmd *cobra.Command) {
		if cmd.HasSubCommands() || !cmd.Runnable() {
			return
		}
		g, score := l.match(cmd)
		if score > top {
			best = nil
			top = score
		}
		if score == top && score > 0 {
			best = append(best, g)
		}
	})
	return best
}

// The scores for each word of a command's path. A word that was not typed scores nothing.
const (
	scoreTypo = 3 + iota
	scoreSynonym
	scoreSame
)

// match returns the line as one command would take it. The score is 0 if it would not.
func (l line) match(cmd *cobra.Command) (g guess, score int) {
	path := pathOf(cmd)
	rest := slices.Clone(l.words)
	activeFlag := l.activeFlag()
	var missing []string
	for _, want := range path {
		at, points := l.find(want, rest)
		if want == update && activeFlag != "" && hasFlag(cmd, activeFlag) {
			at = slices.IndexFunc(rest, func(word string) bool { return means(word, disable) || means(word, enable) })
			points = scoreSynonym
		}
		if at < 0 {
			missing = append(missing, want)
			continue
		}
		rest = slices.Delete(rest, at, at+1)
		score += points
	}
	if !takesSentence(path[0]) {
		rest = slices.DeleteFunc(rest, func(word string) bool {
			return question.IsFiller(word) || question.IsPreposition(word) || word == "all"
		})
		if slices.ContainsFunc(rest, HasMeaning) && cmd.Name() != "suggest" {
			return g, 0
		}
	}
	for _, n := range l.names {
		if n.flag != "" && !hasFlag(cmd, n.flag) && (n.kind == "" || slices.Contains(path, n.kind)) {
			rest = append(rest, n.text)
			g.replaces = append(g.replaces, n.flag)
		}
	}
	named := len(rest) > 0 || slices.ContainsFunc(l.names, func(n name) bool { return n.flag != "" }) || l.hasFlag("--href") || l.hasFlag("--viewset-name")
	if !l.mayLack(cmd, missing, named) || score == 0 {
		return g, 0
	}
	if cmd.ValidateArgs(rest) != nil {
		if len(rest) > 0 {
			return g, 0
		}
		rest = requiredArguments(cmd)
	} else if argument := nameArgument(cmd); !named && argument != "" {
		rest = []string{argument}
		score--
	}
	if cmd.Name() == update && activeFlag != "" {
		rest = append(rest, activeFlag)
	}
	g.words = slices.Concat(path, rest)
	return g, score*2 - len(missing)
}

// activeFlag returns the flag that a word such as "disable" stands for, or "".
func (l line) activeFlag() string {
	switch {
	case l.has(enable):
		return "--active"
	case l.has(disable):
		return "--inactive"
	default:
		return ""
	}
}

// find returns the place of the word that best stands for one of a command's names, or -1.
func (l line) find(want string, typed []string) (at, score int) {
	if at = slices.IndexFunc(typed, func(word string) bool { return slices.Contains(forms(word), want) }); at >= 0 {
		return at, scoreSame
	}
	isType := func(word string) bool { return (word == "repo" || word == "repos") && want == "repository" }
	if at = slices.IndexFunc(typed, func(word string) bool { return means(word, want) || isType(word) }); at >= 0 {
		return at, scoreSynonym
	}
	// Only the next word can be a typo of the next name: a later one is an argument.
	if len(typed) > 0 && !l.isKnownWord(typed[0]) && len(rbac.Nearest(typed[0], []string{want})) > 0 {
		return 0, scoreTypo
	}
	return -1, 0
}

func (l line) isKnownWord(word string) bool {
	return HasMeaning(word) || question.IsVerb(word) || l.isCommand(word) || word == l.typ
}

func (l line) isCommand(word string) bool {
	return slices.ContainsFunc(l.root.Commands(), func(cmd *cobra.Command) bool { return cmd.Name() == word })
}

// mayLack reports whether a command is still meant with those of its names not typed.
func (l line) mayLack(cmd *cobra.Command, missing []string, named bool) bool {
	path := pathOf(cmd)
	return !slices.ContainsFunc(missing, func(want string) bool {
		switch {
		case want == "rbac": // The one kind of guard that has these commands.
			return false
		case want == cmd.Name(): // With no verb, people want to look.
			looks := want == list && !named || want == show && (named || len(cmd.Parent().Commands()) == 1)
			return !looks || l.has(create, destroy, update, grant, revoke)
		case cmd.Name() == "compare": // Files are for "state diff".
			return slices.ContainsFunc(l.names, func(n name) bool { return strings.HasSuffix(n.text, ".json") })
		default: // A verb such as "pull" is enough, but not one that many nouns have.
			commonVerb := slices.Contains([]string{list, show, create, destroy, add, remove}, cmd.Name()) || cmd.Name() == update && !l.has(enable, disable)
			byCommonSynonym := !slices.Contains(l.words, cmd.Name()) && l.has(create, "lint")
			return len(path) != 2 || commonVerb || byCommonSynonym
		}
	})
}

// requiredArguments returns the words in capitals that a command's usage line starts with.
func requiredArguments(cmd *cobra.Command) []string {
	arguments := strings.Fields(strings.ReplaceAll(cmd.Use, "…", ""))[1:]
	if end := slices.IndexFunc(arguments, func(word string) bool { return strings.ContainsAny(word, "[({|") }); end >= 0 {
		return arguments[:end]
	}
	return arguments
}

// nameArgument returns the word for the name of the one record that a command is about, or "".
func nameArgument(cmd *cobra.Command) string {
	for _, word := range []string{"NAME", "USERNAME", "GROUP", "VIEWSET_NAME"} {
		if strings.HasPrefix(cmd.Use, cmd.Name()+" ["+word+"]") && cmd.Name() != "diff" {
			return word
		}
	}
	return ""
}
