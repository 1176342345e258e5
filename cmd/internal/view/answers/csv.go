package answers

import (
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// WriteCellsCSV writes a row for each question, with what its body names and the assignments that allow it.
func WriteCellsCSV(out *render.Stream, cells []audit.Cell) error {
	table := render.Table{Header: []string{"user", "action", "type", "object", "domain", "params", "verdict", "reason", "through"}}
	for _, cell := range cells {
		params, err := render.Records([]rbac.Params{cell.Params})
		if err != nil {
			return err
		}
		var named, routes []string
		for _, field := range params[0] {
			named = append(named, field.Key+"="+render.CellOf(field.Value).Items[0])
		}
		for _, route := range cell.Routes {
			routes = append(routes, words.Route(route, ""))
		}
		table.Add(names.DescribeCaller(cell.User), cell.Action, cell.Type, cell.Object, cell.Domain, strings.Join(named, "; "),
			string(cell.Verdict), cell.Reason, strings.Join(routes, "; "))
	}
	return out.TableAsCSV(table)
}
