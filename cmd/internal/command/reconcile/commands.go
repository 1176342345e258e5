// Package reconcile has the commands that bring a site in line with a rules file: rules plan, rules apply and rules init.
package reconcile

import (
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
)

// Commands lists the top-level commands of this family.
func Commands() []frame.Entry { return []frame.Entry{{Name: "rules", Build: newRules}} }

func newRules(app *frame.App) *cobra.Command {
	cmd := frame.Parent("rules", "Say in a short file what access should be, and make it so", newPlan(app), newApply(app), newInit(app))
	cmd.Long = `Say in a short file what access should be, and make it so:

  format: 1
  max_removals: 20
  each:
    - for: {team: [red, blue]}
      groups: {"team-{team}": {}}
      users: {"ci-{team}": {password_env: "CI_PASSWORD_{team}"}}
      grants:
        - {group: "team-{team}", may: [own], where: "repo:{team}-*"}
        - {user: "ci-{team}", may: [upload, publish], where: "repo:{team}-*"}
  groups:
    team-red: {members: [ann, {user: carl, until: 2030-03-31}]}

The other keys are manages, roles, domains, guards, policies and tests.

The file is the whole truth about the roles of each user and group that it declares,
gives a grant to, or matches under "manages". Their other roles are removed, except
those on tasks and those that a creation hook gives. On the objects under "manages",
nobody keeps a role that the file does not give. Nothing else is touched.`
	return cmd
}

// fileCommand completes a command that takes one rules file.
func fileCommand(cmd *cobra.Command) *cobra.Command {
	cmd.Args = frame.ArgumentsBetween(1, 1)
	if strings.HasSuffix(cmd.Use, "[FILE]") {
		cmd.Args = frame.ArgumentsBetween(0, 1)
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
	return cmd
}

// rulesPath returns the file that the argument names, or else the one of --rules.
func rulesPath(app *frame.App, args []string) (string, error) {
	switch {
	case len(args) > 0:
		return args[0], nil
	case app.ChecksRules():
		return app.Settings.Rules.Value, nil
	default:
		return "", frame.Usagef(`name the rules file, such as access.yaml; "pulp-rbac rules init access.yaml" writes one`)
	}
}
