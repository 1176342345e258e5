package frame

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/pkg/rbac"
)

// Argument is a flag whose value may also be given as an argument.
type Argument struct {
	// Word is what the usage line calls it.
	Word, Flag string
}

// TakeArguments lets a command's arguments stand, in order, for those of the flags that are not given.
func TakeArguments(app *App, cmd *cobra.Command, arguments ...Argument) {
	for _, each := range arguments {
		cmd.Use += " [" + each.Word + "]"
	}
	open := func() []Argument {
		return slices.DeleteFunc(slices.Clone(arguments), func(each Argument) bool { return isGiven(cmd.Flags(), each.Flag) })
	}
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		free := open()
		if len(args) > len(free) {
			return Usagef("%q is one argument too many; usage: %s", args[len(free)], strings.TrimSuffix(cmd.UseLine(), " [flags]"))
		}
		if err := refuseStrayValue(app.Line(cmd.Flags()), cmd); err != nil {
			return err
		}
		for i, arg := range args {
			flag := free[i].Flag
			if arg == "" {
				return Usagef("the argument %s is empty. %s", free[i].Word, EmptyVariableHint)
			}
			if _, err := rbac.ParseAddress(arg); err == nil && cmd.Flags().Lookup("href") != nil {
				flag = "href"
			}
			if err := cmd.Flags().Set(flag, arg); err != nil {
				return err
			}
		}
		return nil
	}
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if free := open(); len(args) < len(free) {
			if complete, ok := cmd.GetFlagCompletionFunc(free[len(args)].Flag); ok {
				return complete(cmd, nil, typed)
			}
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// isGiven reports whether a flag, or another that sets the same thing, is on the command line.
func isGiven(flags *pflag.FlagSet, name string) (given bool) {
	wanted := flags.Lookup(name)
	flags.Visit(func(flag *pflag.Flag) {
		given = given || config.SetSameThing(wanted, flag)
	})
	return given
}

// refuseStrayValue refuses an argument that may have been meant for the flag before it,
// as in "role create --permission A B" and "user create --staff true".
func refuseStrayValue(line Line, cmd *cobra.Command) error {
	for i, flag := range line.After {
		isLast := i+1 == len(line.After) || line.After[i+1].place > flag.place
		precedesArgument := flag.place >= strings.Count(cmd.CommandPath(), " ") && flag.place < len(line.Words)
		if !isLast || !precedesArgument || flag.Known == nil {
			continue
		}
		word := line.Words[flag.place]
		_, notBool := strconv.ParseBool(word)
		mayBeSwitchValue := !flag.HasValue && notBool == nil
		if mayBeSwitchValue || config.Has(flag.Known, config.Repeated) {
			return Usagef("%q may be meant for %s; give each value its own flag, and a name straight after %q", word, flag.Name, cmd.Name())
		}
	}
	return nil
}

// acceptOtherSpellings lets a command's own flags go by the shorter names that people try, unless it has a flag of that name.
func acceptOtherSpellings(cmd *cobra.Command) {
	meant := map[string]string{}
	for typed, flag := range map[string]string{"user": "username", "repo": "repository", "guard": "content-guard"} {
		if cmd.Flags().Lookup(flag) != nil && cmd.Flags().Lookup(typed) == nil {
			meant[typed] = flag
		}
	}
	if len(meant) > 0 {
		cmd.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
			if flag := meant[name]; flag != "" {
				name = flag
			}
			return pflag.NormalizedName(name)
		})
	}
}
