package manage

import (
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
)

func users() records[backend.User, backend.UserChange] {
	return records[backend.User, backend.UserChange]{
		RecordKind: frame.RecordKind{Path: "user", Noun: "user", One: "a user", NameFlag: "username", Sample: "bob", Names: completion.Users},
		in:         backend.Backend.Users,
		table:      showUser,
	}
}

func newUser(app *frame.App) *cobra.Command {
	list, _ := listing[backend.User]{
		plural:    "users",
		example:   "  pulp-rbac user list --all --ordering username",
		from:      users().lister,
		table:     columns(userRow, "USERNAME", "NAME", "EMAIL", "ACTIVE", "STAFF", "GROUPS"),
		wholeRows: true,
	}.command(app)

	var change backend.UserChange
	create := users().create(app, &change, func(name string) { change.Username = &name }, "--email bob@example.com")
	update := users().update(app, &change, "--inactive")
	bindUserChange(create, &change)
	bindUserChange(update, &change)
	destroy, _ := users().destroy(app)
	destroy.Long = `Delete a user, with their role assignments. That erases who ran their tasks, and may leave
objects with no owner. For someone who leaves, "user offboard" does neither.`

	assignments := holderKind{
		RecordKind: users().RecordKind,
		hold:       func(key backend.Key) backend.Holder { return backend.Holder{User: key} },
	}
	return frame.RefuseSignInFlags(frame.Parent("user", "List, create and change users, and give them roles",
		list, users().show(app), create, update, destroy, newUserOffboard(app), newUserCompare(app), assignments.commands(app)))
}

func bindUserChange(cmd *cobra.Command, change *backend.UserChange) {
	frame.ClearableTextFlag(cmd, &change.Password, "password", "The user's `PASSWORD`; \"\" turns it off. A state file keeps none")
	config.Mark(cmd.Flags(), "password", config.Secret)
	frame.ClearableTextFlag(cmd, &change.FirstName, "first-name", "The user's first `NAME`; \"\" clears it")
	frame.ClearableTextFlag(cmd, &change.LastName, "last-name", "The user's last `NAME`; \"\" clears it")
	frame.ClearableTextFlag(cmd, &change.Email, "email", "The user's email `ADDRESS`; \"\" clears it")
	frame.OppositeFlags(cmd, func(on bool) { change.IsStaff = &on },
		"staff", "Make the user staff, which is not a superuser", "no-staff", "Make the user not staff")
	frame.OppositeFlags(cmd, func(on bool) { change.IsActive = &on },
		"active", "Let the user sign in", "inactive", "Keep the user from signing in")
}

func userRow(user backend.User) []render.Cell {
	var groups render.Cell
	for _, group := range user.Groups {
		groups.Items = append(groups.Items, group.Name)
	}
	return []render.Cell{
		render.Lines(user.Username), render.Lines(strings.TrimSpace(user.FirstName + " " + user.LastName)),
		render.Lines(user.Email), yesOrNo(user.IsActive), yesOrNo(user.IsStaff), groups,
	}
}
