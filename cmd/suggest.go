package cmd

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/didyoumean"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/rbac"
)

// suggestions returns the whole commands that a failed one may have meant. It drops from the error a name that is only spelt alike.
func suggestions(app *frame.App, cmd *cobra.Command, err error) (lines []frame.Line) {
	if slices.ContainsFunc(app.Line().Words, question.LooksPasted) { // Any part of a log's line can be a secret.
		return nil
	}
	if choice, ok := errors.AsType[*question.ChoiceError](err); ok {
		for _, words := range choice.Choices {
			if line, ok := app.Line().Replacing(choice.Typed, words); ok {
				lines = append(lines, line)
			}
		}
		return lines
	}
	if errors.As(err, new(frame.Failure)) {
		return nil
	}
	root := Tree()
	lines = didyoumean.Lines(root, app.Line(cmd.Flags(), everyFlag(root)))
	if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok && missing.Kind == frame.KindCommand {
		missing.Nearest = slices.DeleteFunc(missing.Nearest, func(name string) bool {
			leadsThere := func(line frame.Line) bool { return slices.Contains(line.Words, name) }
			isNoTypo := len(lines) > 0 || didyoumean.HasMeaning(missing.Name) || question.IsVerb(missing.Name)
			return isNoTypo && !slices.ContainsFunc(lines, leadsThere)
		})
	}
	return lines
}

// everyFlag returns the flags of all commands, which tell a flag's value from a word when the command is not known.
func everyFlag(root *cobra.Command) *pflag.FlagSet {
	all := pflag.NewFlagSet(frame.Program, pflag.ContinueOnError)
	for commands := []*cobra.Command{root}; len(commands) > 0; commands = append(commands[1:], commands[0].Commands()...) {
		commands[0].LocalFlags().VisitAll(func(flag *pflag.Flag) {
			if all.Lookup(flag.Name) == nil && (flag.Shorthand == "" || all.ShorthandLookup(flag.Shorthand) == nil) {
				all.AddFlag(flag)
			}
		})
	}
	return all
}

// suggestionText follows an error. It is empty for no lines.
func suggestionText(lines []frame.Line) string {
	var text strings.Builder
	for i, line := range lines {
		if i == 0 {
			text.WriteString("Did you mean:\n")
		}
		fmt.Fprintf(&text, "  %s\n", line)
	}
	return text.String()
}
