package manage

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/vocabulary"
)

func newPolicyDiff(app *frame.App) *cobra.Command {
	cmd, which := policies().Command(app, "diff", "Compare access policies with those that Pulp ships", "")
	cmd.Long = `Compare each access policy, or the one named, with the one that Pulp ships,
whatever its "customized" flag says. Nothing is written.

Pulp's API cannot show a shipped policy without resetting it, so the comparison
is with a recording. For another version of a plugin, the answer may be
"cannot tell". The exit code is 3 when a policy differs, and otherwise 4 when
one could not be compared.`
	cmd.Example = "  pulp-rbac access-policy diff\n" + cmd.Example
	cmd.RunE = app.Read(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		var page backend.Page[backend.Policy]
		info, err := b.Info(ctx)
		if err != nil {
			return frame.Result{}, err
		}
		if which.Missing() {
			page, err = b.Policies().List(ctx, backend.Query{})
		} else {
			page.Rows = make([]backend.Policy, 1)
			page.Rows[0], err = b.Policies().Find(ctx, which.Key)
		}
		if err != nil {
			return frame.Result{}, err
		}
		all, err := difftext.CompareWithShipped(info.Catalog, page.Rows)
		return policyDiffResult(app, all), err
	})
	return cmd
}

func policyDiffResult(app *frame.App, all []difftext.PolicyComparison) frame.Result {
	var res frame.Result
	listed, counts := []difftext.PolicyComparison{}, map[string]int{}
	for _, c := range all {
		counts[c.Status]++
		if c.Status != difftext.Same {
			listed = append(listed, c)
		} else if c.Customized {
			res.Notes = append(res.Notes, fmt.Sprintf("%s is as shipped but marked customized, so upgrades will not update it; this clears the mark:\n  %s",
				c.ViewsetName, app.Pasteable("access-policy", "reset", "--viewset-name", c.ViewsetName)))
		}
	}
	switch {
	case counts[difftext.Differs] > 0:
		res.Exit = frame.ExitNo
	case counts[difftext.Unknown] > 0:
		res.Exit = frame.ExitCannotTell
	}
	res.Data = listed
	res.Text = func(out *render.Stream) error {
		for _, c := range listed {
			difftext.PrintComparison(out, c)
		}
		summary := fmt.Sprintf("%s compared: %d changed, %d as shipped", vocabulary.Count(len(all), "policy"), counts[difftext.Differs], counts[difftext.Same])
		if counts[difftext.Unknown] > 0 {
			summary += fmt.Sprintf(", %d unknown", counts[difftext.Unknown])
		}
		out.Linef("%s.", summary)
		return nil
	}
	return res
}
