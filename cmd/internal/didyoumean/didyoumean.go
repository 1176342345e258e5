// Package didyoumean finds the commands that a command line which cannot be run was meant to be.
// It goes by the meaning of the words, in any order, and reads no site. Nothing that it finds is run.
package didyoumean

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/frame"
)

const mostSuggestions = 3

// guess is a command's words. Its flags follow them, but for those that became words.
type guess struct {
	words []string
	// replaces are the names of the typed flags that the words stand for.
	replaces []string
}

// Lines returns the command lines, other than the typed one, that the root's commands would take.
func Lines(root *cobra.Command, typed frame.Line) (lines []frame.Line) {
	if len(typed.Words) == 0 {
		return nil
	}
	l := read(root, typed)
	for _, find := range []func() []guess{l.questions, l.memberChanges, l.assignmentChanges, l.relations, l.commands, l.objects} {
		for _, g := range find() {
			line := typed
			line.Words = g.words
			line.After = slices.DeleteFunc(slices.Clone(typed.After), func(f frame.TypedFlag) bool { return slices.Contains(g.replaces, f.Name) })
			if takesFlags(root, line) && (len(line.After) < len(typed.After) || !slices.Equal(line.Words, typed.Words)) {
				lines = append(lines, line)
			}
		}
		if len(lines) > 0 {
			return lines[:min(len(lines), mostSuggestions)]
		}
	}
	return nil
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
	own, inherited := cmd.LocalFlags(), cmd.InheritedFlags()
	if !isLong {
		return name == "-h" || own.ShorthandLookup(name[1:2]) != nil || inherited.ShorthandLookup(name[1:2]) != nil
	}
	return long == "help" || cmd.Flags().Lookup(long) != nil && (own.Lookup(long) != nil || long != "username" && long != "password")
}
