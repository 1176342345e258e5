package manage

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// holding is one assignment of a role. Members are those of its group.
type holding struct {
	User    string     `json:"user"`
	Group   string     `json:"group"`
	Members []string   `json:"members"`
	Level   rbac.Level `json:"level"`
	Object  string     `json:"object"`
	Domain  string     `json:"domain"`
}

func newRoleHolders(app *frame.App) *cobra.Command {
	cmd, which := roles().Command(app, "holders", "List the users and groups that hold a role, and where", "")
	cmd.Long = cmd.Short + `.

Pulp lists assignments by holder only, so on a server this reads the whole site. Superusers
need no role, and are listed only if they hold it. "who-can" lists all who may do something.`
	cmd.Example = "  pulp-rbac role holders rpm_syncer --example\n  pulp-rbac role holders rpm.admin --format csv"
	frame.OfferFormats(cmd, frame.FormatCSV)
	cmd.RunE = app.Read(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		role, err := b.Roles().Find(ctx, which.Key)
		if err != nil {
			return frame.Result{}, err
		}
		state, assignments, err := assignmentsOf(ctx, app, b, role)
		if err != nil {
			return frame.Result{}, err
		}
		res := holdersResult(role.Name, state, assignments)
		if fitsTasks(role) && slices.Contains(state.Omitted, rbac.TypeTasks) {
			res.Exit, res.Notes = frame.ExitCannotTell, []string{"This is partial: the file has no tasks, on which the role may be held too."}
		}
		return res, nil
	}))
	return cmd
}

func fitsTasks(role backend.Role) bool {
	return slices.ContainsFunc(role.Permissions, func(permission string) bool {
		model := catalog.Fresh().ModelOf(permission)
		return model != nil && names.IsAboutTasks(model.Endpoint)
	})
}

// assignmentsOf reads the whole site, since Pulp lists assignments by holder only.
func assignmentsOf(ctx context.Context, app *frame.App, b backend.Backend, role backend.Role) (*rbac.State, []rbac.Assignment, error) {
	state, err := app.Snapshot(ctx, b, fitsTasks(role))
	if err != nil {
		return nil, nil, err
	}
	var held []rbac.Assignment
	for _, a := range state.Assignments {
		if a.Role == role.Name {
			held = append(held, a)
		}
	}
	return state, held, nil
}

func holdersResult(role string, state *rbac.State, assignments []rbac.Assignment) frame.Result {
	members := map[string][]string{}
	for _, user := range state.Users {
		for _, group := range user.Groups {
			members[group] = append(members[group], user.Username)
		}
	}
	slices.SortFunc(assignments, func(a, b rbac.Assignment) int {
		return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.User, b.User), cmp.Compare(a.Object, b.Object), cmp.Compare(a.Domain, b.Domain))
	})
	rows := []holding{}
	table := render.Table{Header: []string{"HOLDER", "LEVEL", "WHERE", "MEMBERS"}}
	for _, a := range slices.Compact(assignments) {
		row := holding{a.User, a.Group, append([]string{}, members[a.Group]...), a.Level(), a.Object, a.Domain}
		slices.Sort(row.Members)
		rows = append(rows, row)
		table.Add(cmp.Or(a.User, "group "+a.Group), string(row.Level), cmp.Or(a.Object, a.Domain, "everywhere"), strings.Join(row.Members, ", "))
	}
	return frame.Result{Data: rows, Text: func(out *render.Stream) error {
		if len(rows) == 0 {
			out.Linef("Nobody holds %s.", role)
			return nil
		}
		return out.Table(table)
	}}
}
