package ask

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/report"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/review"
)

type reportOptions struct {
	since      *string
	absentDays int
	all        bool
}

func newReport(app *frame.App) *cobra.Command {
	var options reportOptions
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Review a whole site, for an auditor",
		Long: `Review a whole site, the most serious findings first. Nothing is changed.

It lists the superusers, who could gain more than they were given, what is open without
signing in, what each team and user can change, and the grants that can be removed.

--format html gives one file that works offline, with search and a picture of the teams.
Keep what --format json prints: given to --since, it shows who gained and lost in between.
When some answers cannot be told, the report says which, and the exit code is 4.`,
		Example: `  pulp-rbac report
  pulp-rbac report --format html > review.html
  pulp-rbac report --format json > q1.json
  pulp-rbac report --since q1.json`,
		RunE: app.Run(func(ctx context.Context, _ []string) (frame.Result, error) { return options.run(ctx, app) }),
	}
	frame.OptionalTextFlag(cmd, &options.since, "since", "Also show who gained and lost since this `FILE`: an earlier report's JSON, or a state file")
	config.Mark(cmd.Flags(), "since", config.FileName)
	cmd.Flags().IntVar(&options.absentDays, "absent-days", 180, "Call a user absent whose last sign-in is more than `DAYS` ago")
	cmd.Flags().BoolVar(&options.all, "all", false, "Print long lists whole in the text")
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, "html")
	return cmd
}

func (o reportOptions) run(ctx context.Context, app *frame.App) (res frame.Result, err error) {
	options := review.Options{
		Source: sourceName(app), Now: time.Now(), AbsentDays: o.absentDays,
		Command:       func(r review.Removal) string { return removalCommand(app, r) },
		PolicyCommand: func(edit review.PolicyEdit) string { return policyCommand(app, edit) },
	}
	switch {
	case o.absentDays < 1:
		return res, frame.Usagef("--absent-days takes a number of days above 0, not %d", o.absentDays)
	case o.since != nil && *o.since == "":
		return res, frame.Usagef("--since is empty. %s", frame.EmptyVariableHint)
	case o.since != nil: // The file is read first, so that a mistake in it costs the server nothing.
		if options.Earlier, err = review.ReadEarlier(*o.since); err != nil {
			return res, fmt.Errorf("--since: %w", err)
		}
	}
	err = app.With(ctx, frame.Reading, func(b backend.Backend) error {
		res, err = o.review(ctx, app, b, options)
		return err
	})
	return res, err
}

func (o reportOptions) review(ctx context.Context, app *frame.App, b backend.Backend, options review.Options) (frame.Result, error) {
	state, err := question.State(ctx, app, b, backend.SnapshotOptions{Times: true})
	if err != nil {
		return frame.Result{}, err
	}
	options.HiddenSettings = frame.ServerOf(b) != nil && !app.Settings.SeesHiddenSettings()
	found, err := review.Of(ctx, state, options)
	if format := app.OwnFormat(); err == nil && (format == frame.FormatJSON || format == frame.FormatYAML) {
		err = found.Keep(state)
	}
	if err != nil {
		return frame.Result{}, err
	}
	res := frame.Result{
		Data:   found,
		Text:   func(out *render.Stream) error { return report.WriteReviewText(out, found, o.all) },
		Others: map[string]frame.Printer{"html": func(out *render.Stream) error { return report.WriteReviewHTML(out, found) }},
	}
	if earlier := options.Earlier; earlier != nil && earlier.IsReview && earlier.Source != options.Source {
		res.Notes = append(res.Notes, fmt.Sprintf("Warning: the earlier report is of %s, and this one of %s.", earlier.Source, options.Source))
	}
	if found.IsPartial() {
		res.Exit, res.Notes = frame.ExitCannotTell, append(res.Notes, "This is partial: the report lists what cannot be told.")
	}
	return res, nil
}

func removalCommand(app *frame.App, r review.Removal) string {
	if r.Role == "" {
		return app.Pasteable("group", "user", "remove", "--group", r.Group, "--username", r.User)
	}
	return answers.AssignmentCommand(app.Pasteable, "remove", r.Assignment)
}
