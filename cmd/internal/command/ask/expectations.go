package ask

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/expect"
)

func newTest(app *frame.App) *cobra.Command {
	var junit string
	cmd := &cobra.Command{
		Use:   "test FILE…",
		Short: "Check your own expectations of who can do what",
		Long: `Check your own expectations of who can do what, written in YAML or JSON:

  - name: the release team syncs el9      # optional
    action: sync
    type: repo
    object: el9
    params: {remote: upstream}            # optional, as the flags of "can"
    can: [alice]
    cannot: [jack, anonymous]
  - action: delete
    object: repositories/rpm/rpm:el9
    only: [alice]                         # exactly these users
    ignore_superusers: true
  - action: delete
    object: "repo:el9-*"                  # each repository that matches
    cannot: ["group:release"]             # a member with no other role

The exit code is 3 when one fails, 4 when none fails and one cannot be told, and 1 for a
broken file or a name that matches nothing. --format takes junit too.`,
		Example: `  pulp-rbac test checks.yaml
  pulp-rbac test tests/*.yaml --junit report.xml`,
		Args:              frame.ArgumentsBetween(1, math.MaxInt),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, files []string) (frame.Result, error) {
			outcomes, err := checkExpectations(ctx, app, b, files)
			if err == nil && junit != "" {
				var report bytes.Buffer
				if err = answers.WriteJUnit(&report, outcomes); err == nil {
					err = os.WriteFile(junit, report.Bytes(), 0o666)
				}
			}
			return testResult(outcomes), err
		}),
	}
	cmd.Flags().StringVar(&junit, "junit", "", "Also write a JUnit report to this `FILE`")
	cobra.CheckErr(cmd.MarkFlagFilename("junit", "xml"))
	frame.OfferFormats(cmd, "junit")
	return cmd
}

func checkExpectations(ctx context.Context, app *frame.App, b backend.Backend, files []string) ([]expect.Outcome, error) {
	var (
		all   []expect.Expectation
		about []string
	)
	for _, file := range files {
		some, err := expect.ReadFile(file)
		if err != nil {
			return nil, err
		}
		for _, e := range some {
			all = append(all, e)
			about = append(about, e.Phrase.Type, e.Phrase.Name)
		}
	}
	site, err := question.WholeSite(ctx, app, b, about...)
	if err != nil {
		return nil, err
	}
	outcomes := make([]expect.Outcome, len(all))
	for i, e := range all {
		withObjects, err := question.WithOmitted(ctx, app, b, site, e.Phrase)
		if err == nil {
			site = withObjects
			outcomes[i], err = e.Check(site, app.Settings.Domain.Value, words.ActionText)
		} else {
			outcomes[i], err = e.Untold(err)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", e.File, e.Line, question.SuggestCaller(ctx, b, err))
		}
	}
	return outcomes, nil
}

func testResult(outcomes []expect.Outcome) frame.Result {
	res := frame.Result{
		Data: outcomes,
		Text: func(out *render.Stream) error {
			answers.PrintTests(out, outcomes)
			return nil
		},
		Others: map[string]frame.Printer{"junit": func(out *render.Stream) error { return answers.WriteJUnit(out, outcomes) }},
	}
	for _, outcome := range outcomes {
		if outcome.Warning != "" {
			res.Notes = append(res.Notes, fmt.Sprintf("Warning: %s: line %d: %s", outcome.File, outcome.Line, outcome.Warning))
		}
		switch {
		case outcome.Status == expect.Failed:
			res.Exit = frame.ExitNo
		case outcome.Status == expect.CannotTell && res.Exit == frame.ExitOK:
			res.Exit = frame.ExitCannotTell
		}
	}
	return res
}
