package cmd

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/manual"
	"pulp-rbac/pkg/rbac"
)

// setHelp replaces cobra's help, which would list thirty global flags under every command.
func setHelp(app *frame.App, root *cobra.Command) {
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) { manual.Help(cmd.OutOrStdout(), cmd, app.Out.Width) })
	root.SetFlagErrorFunc(explainFlagError)
	root.SetHelpCommand(&cobra.Command{
		Use:     "help [COMMAND]...",
		Short:   "Show the help of a command or a topic",
		GroupID: sectionOther,
		Example: "  pulp-rbac help role create\n  pulp-rbac help references",
		RunE: func(_ *cobra.Command, args []string) error {
			cmd, rest, err := root.Find(args)
			if err == nil {
				err = frame.RefuseUnknownCommand(cmd, rest)
			}
			if err != nil {
				return err
			}
			return cmd.Help()
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, typed string) (names []string, _ cobra.ShellCompDirective) {
			cmd, _, _ := root.Find(args)
			for _, child := range cmd.Commands() {
				if !child.Hidden && strings.HasPrefix(child.Name(), typed) {
					names = append(names, cobra.CompletionWithDesc(child.Name(), child.Short))
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
	})
}

// explainFlagError blames a mistyped command rather than its flags, and names the nearest flag.
func explainFlagError(cmd *cobra.Command, err error) error {
	if cmd.HasSubCommands() && cmd.Flags().NArg() > 0 {
		return frame.RefuseUnknownCommand(cmd, cmd.Flags().Args())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		// "--user bob" is about bob, and was not meant to sign in as him.
		signsIn := flag == cmd.Root().PersistentFlags().Lookup("username")
		misleads := signsIn && slices.Contains([]string{"user", "users", "name"}, unknown.GetSpecifiedName())
		if !flag.Hidden && !misleads {
			names = append(names, flag.Name)
		}
	})
	if nearest := rbac.Nearest(unknown.GetSpecifiedName(), names); len(nearest) > 0 {
		return frame.Usagef("%v; did you mean --%s?", err, strings.Join(nearest, " or --"))
	}
	return err
}
