// Package didyoumean finds the commands that a command line which cannot be run was meant to be.
// It goes by the meaning of the words, in any order, and reads no site. Nothing that it finds is run.
package didyoumean

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/catalog"
)

const mostSuggestions = 3

// guess is a command's words. Its flags follow them, but for those that became words.
type guess struct {
	words []string
	// replaces are the names of the typed flags that the words stand for.
	replaces []string
}

// Lines returns the command lines, other than the typed one, that the root's commands would take.
// Where the words mean a command that lacks one of the flags, the line asks for its help.
func Lines(root *cobra.Command, typed frame.Line) (lines []frame.Line) {
	if len(typed.Words) == 0 {
		return nil
	}
	plain := inWords(typed)
	l := read(root, plain)
	found, _, _ := root.Find(typed.Words)
	var help []frame.Line
	for _, find := range []func() []guess{l.questions, l.permissionChanges, l.memberChanges, l.assignmentChanges, l.relations, l.commands, l.objects} {
		for _, g := range find() {
			line := plain
			line.Words = g.words
			line.After = slices.DeleteFunc(slices.Clone(plain.After), func(f frame.TypedFlag) bool { return slices.Contains(g.replaces, f.Name) })
			if takesFlags(root, line) {
				if !slices.Equal(line.After, typed.After) || !slices.Equal(line.Words, typed.Words) {
					lines = append(lines, line)
				}
			} else if cmd, _, _ := root.Find(g.words); help == nil && cmd != found && cmd != root {
				help = []frame.Line{{Words: append(pathOf(cmd), "--help")}}
			}
		}
		if len(lines) > 0 {
			return lines[:min(len(lines), mostSuggestions)]
		}
	}
	return help
}

// inWords rewrites what other tools take as our commands would: "--on el9" and "-f FILE" as arguments, "repo/el9" as two words,
// and a switch by our name for it.
func inWords(typed frame.Line) frame.Line {
	line := frame.Line{Before: typed.Before}
	for _, word := range typed.Words {
		typ, name, _ := strings.Cut(word, "/")
		if name != "" && !strings.Contains(name, "/") && question.TypeIn(catalog.Fresh(), word) == "" &&
			(question.TypeIn(catalog.Fresh(), typ) != "" || kindOf(typ) != "") {
			line.Words = append(line.Words, typ, name)
		} else {
			line.Words = append(line.Words, word)
		}
	}
	for _, flag := range typed.After {
		switch word := strings.TrimLeft(flag.Name, "-"); {
		case flag.Known == nil && flag.HasValue && question.IsPreposition(word):
			line.Words = append(line.Words, word, flag.Value)
		case flag.Known == nil && flag.HasValue && slices.Contains([]string{"f", "file", "filename"}, word):
			line.Words = append(line.Words, flag.Value)
		case flag.Known == nil && !flag.HasValue && switches()[word] != "":
			line.After = append(line.After, frame.TypedFlag{Name: switches()[word]})
		default:
			line.After = append(line.After, flag)
		}
	}
	return line
}

func takesFlags(root *cobra.Command, line frame.Line) bool {
	cmd, _, err := root.Find(line.Words)
	return err == nil && cmd != root &&
		!slices.ContainsFunc(line.Before, func(f frame.TypedFlag) bool { return f.Known == nil }) &&
		!slices.ContainsFunc(line.After, func(f frame.TypedFlag) bool { return !hasFlag(cmd, f.Name) })
}

// hasFlag is false for --username and --password where they would sign in, since after a command's name they were not meant to.
func hasFlag(cmd *cobra.Command, name string) bool {
	long, isLong := strings.CutPrefix(name, "--")
	own := cmd.LocalFlags()
	inherited := cmd.InheritedFlags()
	if !isLong {
		return name == "-h" || own.ShorthandLookup(name[1:2]) != nil || inherited.ShorthandLookup(name[1:2]) != nil
	}
	signsIn := own.Lookup(long) == nil && (long == "username" || long == "password")
	return long == "help" || cmd.Flags().Lookup(long) != nil && !signsIn
}
