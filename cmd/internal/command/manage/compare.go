package manage

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/peopletext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/people"
	"pulp-rbac/pkg/rbac"
)

// compare returns a command that finds the two records that its arguments name, and passes them on.
func (r records[T, C]) compare(app *frame.App, work func(ctx context.Context, b backend.Backend, first, second T) (frame.Result, error)) *cobra.Command {
	return &cobra.Command{
		Use:   "compare A B",
		Short: "Show what one " + r.Noun + " has and another lacks",
		Args:  frame.ArgumentsBetween(2, 2),
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			if len(args) >= 2 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return app.Complete(r.Names)(cmd, args, typed)
		},
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (_ frame.Result, err error) {
			var found [2]T
			for i, name := range args {
				if name == "" {
					return frame.Result{}, frame.Usagef("a %s's name is empty. %s", r.Noun, frame.EmptyVariableHint)
				}
				if found[i], err = r.in(b).Find(ctx, frame.ByName(name)); err != nil {
					return frame.Result{}, err
				}
			}
			return work(ctx, b, found[0], found[1])
		}),
	}
}

func newUserCompare(app *frame.App) *cobra.Command {
	cmd := users().compare(app, func(ctx context.Context, b backend.Backend, first, second backend.User) (frame.Result, error) {
		scope := &backend.Scope{Users: []string{first.Username, second.Username}, NoOtherUsers: true, NoObjects: true}
		state, err := app.SnapshotWithin(ctx, b, scope, false)
		if err != nil {
			return frame.Result{}, err
		}
		comparison, err := people.Compare(state, first.Username, second.Username)
		if err != nil {
			return frame.Result{}, err
		}
		return userComparisonResult(app, comparison), nil
	})
	cmd.Long = `Show the groups, roles and flags that one user has and the other lacks, with the commands
that would make B like A. Roles on tasks are not compared. It changes nothing, and exits
with 3 if the users differ.`
	cmd.Example = "  pulp-rbac user compare bob carol --example\n  pulp-rbac user compare alice bob --format json"
	frame.BindAll(app, cmd)
	return cmd
}

// userComparison is the JSON of "user compare".
type userComparison struct {
	*people.Comparison
	Commands []string `json:"commands"`
}

func userComparisonResult(app *frame.App, c *people.Comparison) frame.Result {
	// B gains before losing, and so is never without what both have.
	var commands peopletext.Commands
	addCommands(app, &commands, c.B, &c.OnlyA, true)
	addCommands(app, &commands, c.B, &c.OnlyB, false)
	res := frame.Result{
		Data: userComparison{c, append([]string{}, slices.Concat(commands.Others, commands.Own, commands.Disown)...)},
		Text: func(out *render.Stream) error {
			peopletext.PrintUserComparison(out, c, commands, app.All)
			return nil
		},
	}
	if !c.OnlyA.IsEmpty() || !c.OnlyB.IsEmpty() {
		res.Exit = frame.ExitNo
	}
	return res
}

// addCommands adds those that give a user all of something, or that take it all away.
func addCommands(app *frame.App, commands *peopletext.Commands, username string, extra *people.Extra, give bool) {
	verb, ofCreator := "remove", &commands.Disown
	switches := map[string]string{people.FlagActive: "--inactive", people.FlagStaff: "--no-staff"}
	if give {
		verb, ofCreator = "add", &commands.Own
		switches = map[string]string{people.FlagActive: "--active", people.FlagStaff: "--staff"}
	}
	for _, flag := range extra.Flags {
		if switches[flag] != "" {
			commands.Others = append(commands.Others, app.Pasteable("user", "update", "--username", username, switches[flag]))
		}
	}
	for _, group := range extra.Groups {
		commands.Others = append(commands.Others, app.Pasteable("group", "user", verb, "--group", group.Name, "--username", username))
	}
	for _, role := range extra.Roles {
		args := []string{"user", "role-assignment", verb, "--username", username, "--role", role.Role}
		if role.Level() == rbac.LevelDomain {
			args = append(args, "--domain", role.Domain)
		} else {
			args = append(args, "--object", role.Object)
		}
		if role.CreatorRole {
			*ofCreator = append(*ofCreator, app.Pasteable(args...))
		} else {
			commands.Others = append(commands.Others, app.Pasteable(args...))
		}
	}
}

func newRoleCompare(app *frame.App) *cobra.Command {
	cmd := roles().compare(app, func(_ context.Context, _ backend.Backend, first, second backend.Role) (frame.Result, error) {
		c := peopletext.RoleComparison{A: first.Name, B: second.Name, Commands: []string{}}
		c.OnlyA = without(first.Permissions, second.Permissions)
		c.OnlyB = without(second.Permissions, first.Permissions)
		c.Both = without(first.Permissions, c.OnlyA)
		if !c.Differs() {
			return frame.Result{Data: c, Text: c.Print}, nil
		}
		if !second.Locked {
			args := []string{"role", "update", "--name", c.B}
			for _, permission := range c.OnlyA {
				args = append(args, "--add-permission", permission)
			}
			for _, permission := range c.OnlyB {
				args = append(args, "--remove-permission", permission)
			}
			c.Commands = []string{app.Pasteable(args...)}
		}
		return frame.Result{Data: c, Text: c.Print, Exit: frame.ExitNo}, nil
	})
	cmd.Long = `Show the permissions that one role has and the other lacks, with the command that would
make B like A. It changes nothing, and exits with 3 if the roles differ.`
	cmd.Example = "  pulp-rbac role compare rpm.rpmrepository_owner rpm_syncer --example"
	return cmd
}
