package manage

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
)

func shownPolicy(policy backend.Policy, err error) (frame.Result, error) {
	return frame.Result{Data: policy, Table: func(out *render.Stream) error { return printPolicy(out, policy) }}, err
}

// printPolicy shows a policy as it is saved, faults included.
func printPolicy(out *render.Stream, policy backend.Policy) error {
	origin := "as shipped"
	if policy.Customized {
		origin = "customized"
	}
	out.Printf("%s (%s)\n\n", out.Paint(render.Bold, policy.ViewsetName), origin)

	statements := render.Table{Header: []string{"#", "ACTIONS", "EFFECT", "PRINCIPAL", "WHEN ALL HOLD"}}
	for i, statement := range difftext.PolicyItemsIn(policy.Statements) {
		statements.Rows = append(statements.Rows, statementRow(i+1, statement))
	}
	if err := out.Table(statements); err != nil {
		return err
	}

	var hooks []string
	for _, hook := range difftext.PolicyItemsIn(policy.CreationHooks) {
		hooks = append(hooks, describeCall(hook))
	}
	var scoping difftext.PolicyItem
	scopes := "none: every object is visible"
	if json.Unmarshal(policy.QuerysetScoping, &scoping) == nil && scoping != nil {
		scopes = describeCall(scoping)
	}
	if len(hooks) == 0 {
		hooks = []string{"none"}
	}
	out.Printf("\n")
	return out.Table(render.Table{Rows: [][]render.Cell{
		{{Items: []string{"Creation hooks"}, Style: render.Bold}, render.Lines(hooks...)},
		{{Items: []string{"Scoping"}, Style: render.Bold}, render.Lines(scopes)},
	}})
}

func statementRow(number int, statement difftext.PolicyItem) []render.Cell {
	required := func(key string) render.Cell {
		if statement[key] == nil {
			return render.Cell{Items: []string{"(missing)"}, Style: render.Red}
		}
		return render.CellOf(statement[key])
	}
	effect := required("effect")
	effect.Style = render.Red
	if statement.Text("effect") == "allow" {
		effect.Style = render.Green
	}
	var when render.Cell
	for _, key := range slices.Sorted(maps.Keys(statement)) {
		switch {
		case strings.HasPrefix(key, "condition") && isStatementKey(key):
			when.Items = append(when.Items, render.CellOf(statement[key]).Items...)
		case !isStatementKey(key):
			when.Items = append(when.Items, "(unknown key: "+key+")")
		}
	}
	return []render.Cell{render.Lines(strconv.Itoa(number)), required("action"), effect, required("principal"), when}
}

// describeCall shows a hook or a scoping function as name(parameter: value, …).
func describeCall(call difftext.PolicyItem) string {
	var parameters difftext.PolicyItem
	if json.Unmarshal(call["parameters"], &parameters) != nil || len(parameters) == 0 {
		return cmp.Or(call.Text("function"), "(no function)")
	}
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(parameters)) {
		parts = append(parts, key+": "+strings.Join(render.CellOf(parameters[key]).Items, ", "))
	}
	return cmp.Or(call.Text("function"), "(no function)") + " (" + strings.Join(parts, "; ") + ")"
}
