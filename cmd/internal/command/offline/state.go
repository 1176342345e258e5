package offline

import (
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
)

func newState(app *frame.App) *cobra.Command {
	return frame.Parent("state", "Keep a site's access control in a file",
		newStateInit(app),
		newStatePull(app),
		newStateDiff(app),
		newStatePush(app),
	)
}

// stateFiles takes one path for each of the names.
func stateFiles(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != len(names) {
			return frame.Usagef("%s takes %s, as in:\n%s", cmd.CommandPath(), strings.Join(names, " and "), cmd.Example)
		}
		for _, path := range args {
			if err := checkStatePath(path); err != nil {
				return err
			}
		}
		return nil
	}
}

func completeStateFile(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"json"}, cobra.ShellCompDirectiveFilterFileExt
}

func checkStatePath(path string) error {
	if path == "" || path == "-" {
		return frame.Usagef("%q cannot name a state file; give a path, such as site.json", path)
	}
	return nil
}
