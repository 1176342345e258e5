package ask

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/vocabulary"
)

type lintOptions struct {
	strict, shipped bool
}

func newLint(app *frame.App) *cobra.Command {
	var options lintOptions
	cmd := &cobra.Command{
		Use:   "lint",
		Short: "Find mistakes in policies, roles and assignments",
		Long: `Find mistakes in policies, roles and assignments. Nothing is changed.

An error makes a request fail, or a rule silently never match. A warning may be
what you want, such as a write that is open to all, or an object that nobody owns.
The exit code is 3 when there is an error, or with --strict a warning. Faults that
Pulp itself ships are left out unless --shipped is given.`,
		Example: `  pulp-rbac lint
  pulp-rbac lint --strict --format json`,
		RunE: app.Read(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
			site, err := question.WholeSite(ctx, app, b)
			if err != nil {
				return frame.Result{}, err
			}
			return options.run(site)
		}),
	}
	frame.OfferFormats(cmd, frame.FormatCSV)
	cmd.Flags().BoolVar(&options.strict, "strict", false, "Exit with 3 on a warning too")
	cmd.Flags().BoolVar(&options.shipped, "shipped", false, "Also list the faults in policies as Pulp ships them, as warnings")
	return cmd
}

func (o lintOptions) run(site *evaluator.Site) (frame.Result, error) {
	findings, err := lint.Check(site)
	if err != nil {
		return frame.Result{}, err
	}
	findings = slices.DeleteFunc(append([]lint.Finding{}, findings...), func(f lint.Finding) bool { return f.Shipped && !o.shipped })
	errorCount := len(lint.Errors(findings))
	res := frame.Result{Data: findings, Text: func(out *render.Stream) error {
		if len(findings) == 0 {
			out.Linef("No errors or warnings.")
			return nil
		}
		answers.PrintFindings(out, findings)
		out.Linef("%s, %s.", vocabulary.Count(errorCount, "error"), vocabulary.Count(len(findings)-errorCount, "warning"))
		return nil
	}}
	if errorCount > 0 || o.strict && len(findings) > 0 {
		res.Exit = frame.ExitNo
	}
	return res, nil
}
