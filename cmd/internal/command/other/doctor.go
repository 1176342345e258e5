package other

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/vocabulary"
)

func newDoctor(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Check whether the answers can be trusted on a server",
		Long: `Check whether the answers can be trusted on a server: the connection, TLS, who you are,
its versions, plugins and settings. Then compare a sample of verdicts with real reads.
It changes nothing, and says what it could not check.

The exit code is 3 when it finds a problem. Each comes with its way out.`,
		Example: `  pulp-rbac doctor
  pulp-rbac --profile production doctor --format json`,
		RunE: app.Run(func(ctx context.Context, _ []string) (res frame.Result, err error) {
			err = app.WithServer(ctx, frame.Reading, func(b backend.Backend) error {
				exam := &examination{app: app, server: frame.ServerOf(b)}
				exam.run(ctx)
				res = exam.result()
				return ctx.Err()
			})
			return res, err
		}),
	}
}

// checkStatus is how one of doctor's checks came out.
type checkStatus string

const (
	checkOK        checkStatus = "ok"
	checkProblem   checkStatus = "problem"
	checkUnchecked checkStatus = "unchecked"
)

// check is one line of doctor's report.
type check struct {
	Name   string      `json:"name"`
	Status checkStatus `json:"status"`
	Detail string      `json:"detail"`
	// Fix is the way out of a problem, or the way to check what was not.
	Fix string `json:"fix,omitempty"`
}

// doctorReport is what doctor prints.
type doctorReport struct {
	Sound  bool    `json:"sound"`
	Checks []check `json:"checks"`
}

func (e *examination) result() frame.Result {
	report := doctorReport{Checks: e.checks}
	report.Sound = report.count(checkProblem) == 0
	res := frame.Result{Data: report, Text: report.print}
	if !report.Sound {
		res.Exit = frame.ExitNo
	}
	return res
}

func (r doctorReport) count(status checkStatus) (count int) {
	for _, c := range r.Checks {
		if c.Status == status {
			count++
		}
	}
	return count
}

func (r doctorReport) print(out *render.Stream) error {
	const indent = 24
	styles := map[checkStatus]render.Style{checkOK: render.Green, checkProblem: render.Red, checkUnchecked: render.Yellow}
	for _, c := range r.Checks {
		out.Wrap(fmt.Sprintf("%s  %-11s  ", out.Paint(styles[c.Status], fmt.Sprintf("%-9s", c.Status)), c.Name), indent, c.Detail)
		if c.Fix != "" {
			out.Wrap(fmt.Sprintf("%*s", indent, ""), indent, c.Fix)
		}
	}
	summary := "No problem found"
	if !r.Sound {
		summary = vocabulary.Count(r.count(checkProblem), "problem") + " found"
	}
	if unchecked := r.count(checkUnchecked); unchecked > 0 {
		summary += "; " + vocabulary.Count(unchecked, "thing") + " could not be checked"
	}
	out.Printf("\n%s.\n", summary)
	return nil
}
