// Package reconcile has the commands that bring a site in line with a rules file: rules plan, rules apply and rules init.
package reconcile

import (
	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
)

// Commands lists the top-level commands of this family.
func Commands() []frame.Entry { return []frame.Entry{{Name: "rules", Build: newRules}} }

func newRules(app *frame.App) *cobra.Command {
	cmd := frame.Parent("rules", "Say in a short file what access should be, and make it so", newPlan(app), newApply(app), newInit(app))
	cmd.Long = `Say in a short file what access should be, and make it so:

  format: 1
  groups: {team-red: {members: [ann, bob]}, team-blue: {}}
  users: {ci-red: {}, ci-blue: {}}
  grants:
    - for: {team: [red, blue]}
      group: "team-{team}"
      role: rpm.rpmrepository_owner
      where: "repo:{team}-*"            # or everywhere, or DOMAIN@
    - for: {team: [red, blue]}
      user: "ci-{team}"
      may: [upload, publish]            # the least roles are derived
      where: "repo:{team}-*"

The other keys are manages, roles, guards, policies and tests.

The file is the whole truth about the roles of each user and group that it declares,
gives a grant to, or matches under "manages". Their other roles are removed, except
those on tasks and those that a creation hook gives. Nothing else is touched.`
	return cmd
}

// fileCommand completes a command that takes one rules file.
func fileCommand(cmd *cobra.Command) *cobra.Command {
	cmd.Args = frame.ArgumentsBetween(1, 1)
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
	return cmd
}

func bindNoLint(cmd *cobra.Command, noLint *bool) {
	cmd.Flags().BoolVar(noLint, "no-lint", false, "Go ahead even if the rules bring a new lint error")
}
