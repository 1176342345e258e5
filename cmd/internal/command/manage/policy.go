package manage

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func policies() frame.RecordKind {
	return frame.RecordKind{
		Path: "access-policy", Noun: "access policy",
		NameFlag: "viewset-name", Sample: "repositories/rpm/rpm", Names: completion.Policies,
	}
}

func newAccessPolicy(app *frame.App) *cobra.Command {
	return frame.Parent("access-policy", "Read and edit the rules of each endpoint",
		newPolicyList(app),
		newPolicyShow(app),
		newPolicyUpdate(app),
		newPolicyReset(app),
		newPolicyDiff(app),
	)
}

func newPolicyList(app *frame.App) *cobra.Command {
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

func newPolicyShow(app *frame.App) *cobra.Command {
	cmd, which := policies().Command(app, "show", "Show an access policy", "--format table")
	cmd.RunE = app.Read(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return shownPolicy(b.Policies().Find(ctx, which.Key))
	}))
	return cmd
}

func newPolicyReset(app *frame.App) *cobra.Command {
	cmd, which := policies().Command(app, "reset", "Put an access policy back as Pulp ships it", "")
	cmd.Long = "Put an access policy back as Pulp ships it. On a terminal, show who gains and loses, and ask first."
	var yes bool
	frame.BindYes(cmd, &yes)
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		reset := func(b backend.Backend) (frame.Result, error) {
			policy, err := plan.ResetPolicy(ctx, b, which.Key)
			res, err := shownPolicy(policy, err)
			if policy.Customized {
				res.Notes = append(res.Notes, "The server cannot reset this policy (500), so it now has the rules that "+frame.Program+
					" has recorded as shipped. Pulp still calls it customized, and an upgrade will not change it.")
			}
			return res, err
		}
		return frame.Confirmed(ctx, app, b, yes, "Reset the policy?", reset)
	}))
	return cmd
}

// policyEdit is the flags of "access-policy update", and the change that they come to.
type policyEdit struct {
	statements, hooks *string
	single            statementEdit
	yes, noLint       bool
	change            rbac.Policy
}

func newPolicyUpdate(app *frame.App) *cobra.Command {
	cmd, which := policies().Command(app, "update", "Change an access policy", "--statements @statements.json")
	cmd.Long = `Change an access policy. The statements or hooks given replace all that it had,
and an action that no statement names is closed to everyone, superusers included.
--add-statement and --remove-statement change single statements, and keep the others.

The edit is linted first, and refused if it brings a new error.`
	var edit policyEdit
	frame.OptionalTextFlag(cmd, &edit.statements, "statements", "The statements, as a `JSON` list, @FILE, or @- for stdin")
	frame.OptionalTextFlag(cmd, &edit.hooks, "creation-hooks", "The creation hooks, as a `JSON` list, @FILE, or @- for stdin")
	edit.single.bind(cmd)
	frame.BindYes(cmd, &edit.yes)
	cmd.Flags().BoolVar(&edit.noLint, "no-lint", false, "Save the edit even if it brings a lint error")
	cmd.PreRunE = func(*cobra.Command, []string) (err error) {
		if edit.statements != nil && edit.single.isSet() {
			return frame.Usagef("--statements replaces every statement, so it takes no --add-statement or --remove-statement")
		}
		if err := edit.single.read(app); err != nil {
			return err
		}
		if edit.change.Statements, err = readListFlag(app, "statements", edit.statements); err != nil {
			return err
		}
		edit.change.CreationHooks, err = readListFlag(app, "creation-hooks", edit.hooks)
		return err
	}
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		change, err := edit.changeTo(ctx, app, b, which.Key)
		if err == nil && !edit.noLint {
			err = writes.CheckPolicyEdit(ctx, app, b, which.Key, change)
		}
		if err != nil {
			return frame.Result{}, err
		}
		update := func(b backend.Backend) (frame.Result, error) {
			return frame.Silent(b.Policies().Update(ctx, which.Key, change))
		}
		return frame.Confirmed(ctx, app, b, edit.yes, "Change the policy?", update)
	}))
	return cmd
}

// changeTo returns what the flags come to for one policy.
func (e *policyEdit) changeTo(ctx context.Context, app *frame.App, b backend.Backend, key backend.Key) (change rbac.Policy, err error) {
	change = e.change
	if e.single.isSet() {
		if change.Statements, err = e.single.apply(ctx, b, key); err != nil {
			return change, err
		}
	}
	return correctPolicy(ctx, app, b, change, e.yes)
}

// readListFlag returns a flag's JSON list of objects. As in pulp-cli, null is the same as no flag.
func readListFlag(app *frame.App, flag string, value *string) (json.RawMessage, error) {
	if value == nil {
		return nil, nil
	}
	raw, err := frame.ReadJSONFlag(app, flag, *value)
	if err != nil {
		return nil, err
	}
	var list []difftext.PolicyItem
	if json.Unmarshal(raw, &list) != nil || slices.ContainsFunc(list, func(item difftext.PolicyItem) bool { return item == nil }) {
		return nil, fmt.Errorf("--%s must be a JSON list of objects, as in [{…}, {…}]", flag)
	}
	if list == nil {
		app.Note("Warning: --" + flag + " is null, and was ignored; [] is an empty list.")
		return nil, nil
	}
	return raw, nil
}
