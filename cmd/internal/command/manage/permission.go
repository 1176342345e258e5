package manage

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// permissionRow is a permission with the roles that hold it.
type permissionRow struct {
	Permission string `json:"permission"`
	// Type is the type of object that it applies to, where the API has one.
	Type  string   `json:"type"`
	Roles []string `json:"roles"`
}

func newPermission(app *frame.App) *cobra.Command {
	list := &cobra.Command{
		Use:   "list [WORD]...",
		Short: "List permissions, and the roles that hold each",
		Long:  "List the permissions whose name or type has every word, and the roles that hold each.",
		Example: `  pulp-rbac permission list rpm sync
  pulp-rbac permission list remotes/rpm/uln --format json`,
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: app.Complete(completion.Permissions),
		RunE:              app.Read(listPermissions),
	}
	frame.OfferFormats(list, frame.FormatCSV)
	return frame.Parent("permission", "Find permissions", list)
}

func listPermissions(ctx context.Context, b backend.Backend, words []string) (frame.Result, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return frame.Result{}, err
	}
	roles, err := b.Roles().List(ctx, backend.Query{})
	if err != nil {
		return frame.Result{}, err
	}
	holders := map[string][]string{}
	for _, permission := range info.Catalog.Permissions() {
		holders[permission] = []string{}
	}
	for _, role := range roles.Rows {
		for _, permission := range role.Permissions {
			holders[permission] = append(holders[permission], role.Name)
		}
	}

	all := slices.Sorted(maps.Keys(holders))
	rows := []permissionRow{}
	table := render.Table{Header: []string{"PERMISSION", "ROLES"}}
	for _, permission := range all {
		row := permissionRow{Permission: permission, Roles: holders[permission]}
		if model := info.Catalog.ModelOf(permission); model != nil {
			row.Type = model.Endpoint
		}
		lacks := func(word string) bool { return !strings.Contains(permission+" "+row.Type, strings.ToLower(word)) }
		if !slices.ContainsFunc(words, lacks) {
			slices.Sort(row.Roles)
			rows = append(rows, row)
			table.Rows = append(table.Rows, []render.Cell{render.Lines(permission), render.Lines(row.Roles...)})
		}
	}
	if len(rows) == 0 {
		miss := rbac.NotFound(rbac.KindPermission, strings.Join(words, " "), all)
		return frame.Result{Data: rows, Text: func(*render.Stream) error { return nil }, Notes: []string{"Found " + miss.Error()}}, nil
	}
	return frame.Result{Data: rows, Text: func(out *render.Stream) error { return out.Table(table) }}, nil
}
