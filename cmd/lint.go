package cmd

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
)

// Past this many warnings of one code, the text only counts them, so that they bury no others.
const mostWarningsShown = 20

type lintOptions struct {
	strict, shipped bool
}

func newLint(app *App) *cobra.Command {
	var options lintOptions
	cmd := &cobra.Command{
		Use:   "lint",
		Short: "Find mistakes in policies, roles and assignments",
		Long: `Find mistakes in policies, roles and assignments. Nothing is changed.

An error makes a request fail, or a rule silently never match. A warning may be
what you want, such as a write that is open to all. The exit code is 3 when
there is an error, or with --strict a warning. Faults that Pulp itself ships
are left out unless --shipped is given.`,
		Example: `  pulp-rbac lint
  pulp-rbac lint --strict --format json`,
		RunE: app.read(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
			site, err := app.wholeSite(ctx, b)
			if err != nil {
				return result{}, err
			}
			return options.run(site)
		}),
	}
	cmd.Flags().BoolVar(&options.strict, "strict", false, "Exit with 3 on a warning too")
	cmd.Flags().BoolVar(&options.shipped, "shipped", false, "Also list the faults in policies as Pulp ships them, as warnings")
	return cmd
}

func (o lintOptions) run(site *evaluator.Site) (result, error) {
	findings, err := lint.Check(site)
	if err != nil {
		return result{}, err
	}
	findings = slices.DeleteFunc(append([]lint.Finding{}, findings...), func(f lint.Finding) bool { return f.Shipped && !o.shipped })
	errorCount := len(lint.Errors(findings))
	res := result{data: findings, text: func(out *render.Stream) error {
		if len(findings) == 0 {
			out.Linef("No errors or warnings.")
			return nil
		}
		printFindings(out, findings)
		out.Linef("%s, %s.", render.Count(errorCount, "error"), render.Count(len(findings)-errorCount, "warning"))
		return nil
	}}
	if errorCount > 0 || o.strict && len(findings) > 0 {
		res.exit = exitNo
	}
	return res, nil
}

// printFindings writes a heading and a message for each, and a blank line after.
func printFindings(out *render.Stream, findings []lint.Finding) {
	var crowded []lint.Code
	seen := map[lint.Code]int{}
	for _, f := range findings {
		style, origin := render.Red, ""
		if f.Severity == lint.Warning {
			style = render.Yellow
		}
		if f.Shipped {
			origin = " (as shipped)"
		} else if f.Severity == lint.Warning {
			if seen[f.Code]++; seen[f.Code] == mostWarningsShown+1 {
				crowded = append(crowded, f.Code)
			}
			if seen[f.Code] > mostWarningsShown {
				continue
			}
		}
		out.Printf("%s %s%s %s\n", out.Paint(style, string(f.Severity)+":"), out.Paint(render.Bold, f.Where), origin, out.Paint(render.Dim, "["+string(f.Code)+"]"))
		// A table wraps its last column to the terminal. A failed write is reported when the stream is flushed.
		_ = out.Table(render.Table{Rows: [][]render.Cell{{render.Lines(""), render.Lines(f.Message)}}})
		out.Printf("\n")
	}
	for _, code := range crowded {
		out.Printf("… and %d more of [%s]; --format json lists them all.\n\n", seen[code]-mostWarningsShown, code)
	}
}
