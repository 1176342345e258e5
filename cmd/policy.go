package cmd

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func policies() kind {
	return kind{
		path: "access-policy", noun: "access policy",
		nameFlag: "viewset-name", sample: "repositories/rpm/rpm", names: policyNames,
	}
}

func newAccessPolicy(app *App) *cobra.Command {
	return parent("access-policy", "Read and edit the rules of each endpoint",
		newPolicyList(app),
		newPolicyShow(app),
		newPolicyUpdate(app),
		newPolicyReset(app),
		newPolicyDiff(app),
	)
}

func newPolicyList(app *App) *cobra.Command {
	cmd, _ := listing[backend.Policy]{
		plural:  "access policies",
		example: "  pulp-rbac access-policy list --all --ordering viewset_name",
		from:    func(b backend.Backend) backend.Lister[backend.Policy] { return b.Policies() },
		table: columns(func(policy backend.Policy) []render.Cell {
			count := func(list json.RawMessage) render.Cell {
				return render.Lines(strconv.Itoa(len(render.CellOf(list).Items)))
			}
			return []render.Cell{
				render.Lines(policy.ViewsetName), yesOrNo(policy.Customized), count(policy.Statements), count(policy.CreationHooks),
			}
		}, "VIEWSET NAME", "CUSTOMIZED", "STATEMENTS", "HOOKS"),
	}.command(app)
	return cmd
}

func newPolicyShow(app *App) *cobra.Command {
	cmd, which := policies().command(app, "show", "Show an access policy", "--format table")
	cmd.RunE = app.read(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return shownPolicy(b.Policies().Find(ctx, which.key))
	}))
	return cmd
}

func newPolicyReset(app *App) *cobra.Command {
	cmd, which := policies().command(app, "reset", "Put an access policy back as Pulp ships it", "")
	cmd.Long = "Put an access policy back as Pulp ships it. On a terminal, show who gains and loses, and ask first."
	var yes bool
	bindYes(cmd, &yes)
	cmd.RunE = app.write(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		reset := func(b backend.Backend) (result, error) {
			policy, err := plan.ResetPolicy(ctx, b, which.key)
			res, err := shownPolicy(policy, err)
			if policy.Customized {
				res.notes = append(res.notes, "The server cannot reset this policy (500), so it now has the rules that "+program+
					" has recorded as shipped. Pulp still calls it customized, and an upgrade will not change it.")
			}
			return res, err
		}
		return app.confirmed(ctx, b, yes, "Reset the policy?", reset)
	}))
	return cmd
}

// policyEdit is the flags of "access-policy update", and the change that they come to.
type policyEdit struct {
	statements, hooks *string
	yes, noLint       bool
	change            rbac.Policy
}

func newPolicyUpdate(app *App) *cobra.Command {
	cmd, which := policies().command(app, "update", "Change an access policy", "--statements @statements.json")
	cmd.Long = `Change an access policy. The statements or hooks given replace all that it had,
and an action that no statement names is closed to everyone, superusers included.

The edit is linted first, and refused if it brings a new error.`
	var edit policyEdit
	optionalText(cmd, &edit.statements, "statements", "The statements, as a `JSON` list, @FILE, or @- for stdin")
	optionalText(cmd, &edit.hooks, "creation-hooks", "The creation hooks, as a `JSON` list, @FILE, or @- for stdin")
	bindYes(cmd, &edit.yes)
	cmd.Flags().BoolVar(&edit.noLint, "no-lint", false, "Save the edit even if it brings a lint error")
	cmd.PreRunE = func(*cobra.Command, []string) (err error) {
		if edit.change.Statements, err = app.readListFlag("statements", edit.statements); err != nil {
			return err
		}
		edit.change.CreationHooks, err = app.readListFlag("creation-hooks", edit.hooks)
		return err
	}
	cmd.RunE = app.write(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		change, err := app.respellPolicy(ctx, b, edit.change, edit.yes)
		if err == nil && !edit.noLint {
			err = app.lintEdit(ctx, b, which.key, change)
		}
		if err != nil {
			return result{}, err
		}
		update := func(b backend.Backend) (result, error) { return silent(b.Policies().Update(ctx, which.key, change)) }
		return app.confirmed(ctx, b, edit.yes, "Change the policy?", update)
	}))
	return cmd
}

// readListFlag returns a flag's JSON list of objects. As in pulp-cli, null is the same as no flag.
func (a *App) readListFlag(flag string, value *string) (json.RawMessage, error) {
	if value == nil {
		return nil, nil
	}
	raw, err := a.readJSONFlag(flag, *value)
	if err != nil {
		return nil, err
	}
	var list []jsonObject
	if json.Unmarshal(raw, &list) != nil || slices.ContainsFunc(list, func(item jsonObject) bool { return item == nil }) {
		return nil, fmt.Errorf("--%s must be a JSON list of objects, as in [{…}, {…}]", flag)
	}
	if list == nil {
		a.note("Warning: --" + flag + " is null, and was ignored; [] is an empty list.")
		return nil, nil
	}
	return raw, nil
}
