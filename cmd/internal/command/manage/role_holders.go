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
	"pulp-rbac/pkg/vocabulary"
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
	var all bool
	cmd.Flags().BoolVar(&all, "all", false, "In text, list each role on a task, instead of counting them")
	cmd.RunE = app.Read(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		role, err := b.Roles().Find(ctx, which.Key)
		if err != nil {
			return frame.Result{}, err
		}
		state, assignments, err := assignmentsOf(ctx, app, b, role)
		if err != nil {
			return frame.Result{}, err
		}
		res := holdersResult(app, role.Name, state, assignments, all)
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

func holdersResult(app *frame.App, role string, state *rbac.State, assignments []rbac.Assignment, all bool) frame.Result {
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
	for _, a := range slices.Compact(assignments) {
		row := holding{a.User, a.Group, append([]string{}, members[a.Group]...), a.Level(), a.Object, a.Domain}
		slices.Sort(row.Members)
		rows = append(rows, row)
	}
	return frame.Result{Data: rows, Text: func(out *render.Stream) error {
		if len(rows) == 0 {
			out.Linef("Nobody holds %s.", role)
			return nil
		}
		table, counted := holdersTable(rows, all)
		err := out.Table(table)
		if counted {
			app.Note(tasksNote)
		}
		return err
	}}
}

// holdersTable gives each holder one row for all of their tasks, unless all are to be listed.
func holdersTable(rows []holding, all bool) (table render.Table, counted bool) {
	tasks := map[string]int{}
	for _, row := range rows {
		if !all && isTask(row.Object) {
			tasks[row.holder()]++
		}
	}
	table.Header = []string{"HOLDER", "LEVEL", "WHERE", "MEMBERS"}
	shown := map[string]bool{}
	for _, row := range rows {
		where := cmp.Or(row.Object, row.Domain, "everywhere")
		if !all && isTask(row.Object) {
			if shown[row.holder()] {
				continue
			}
			shown[row.holder()] = true
			where = vocabulary.Count(tasks[row.holder()], "task")
		}
		table.Add(row.holder(), string(row.Level), where, strings.Join(row.Members, ", "))
	}
	return table, len(tasks) > 0
}

func (h holding) holder() string { return cmp.Or(h.User, "group "+h.Group) }
