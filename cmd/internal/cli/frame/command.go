package frame

import (
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/pkg/rbac"
)

// Parent makes a command that only holds others. Its example is that of the first.
func Parent(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short}
	cmd.AddCommand(children...)
	if len(children) > 0 {
		cmd.Example = children[0].Example
	}
	return cmd
}

// KindCommand is the kind of the [rbac.NotFoundError] for a command's name.
const KindCommand = "command"

// RefuseUnknownCommand checks the arguments of a command that only holds others, and suggests the nearest name.
func RefuseUnknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, child := range cmd.Commands() {
		if !child.Hidden {
			names = append(names, child.Name())
		}
	}
	err := rbac.NotFound(KindCommand, args[0], names)
	err.Where = "in " + cmd.CommandPath()
	return err
}

func refuseArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return Usagef("%s takes only flags, but was given %q", cmd.CommandPath(), args[0])
	}
	return nil
}

// ArgumentsBetween is cobra.RangeArgs with a message that shows what is wanted.
func ArgumentsBetween(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			example, _, _ := strings.Cut(strings.TrimSpace(cmd.Example), "\n")
			return Usagef("usage: %s\nas in: %s", strings.TrimSuffix(cmd.UseLine(), " [flags]"), example)
		}
		return nil
	}
}

// Annotate sets one of a command's annotations.
func Annotate(cmd *cobra.Command, key, value string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[key] = value
}

// Entry is a top-level command. Only the one that is asked for is built.
type Entry struct {
	Name  string
	Build func(*App) *cobra.Command
}
