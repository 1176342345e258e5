package ask

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/report"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

const formatHTML = "html"

type reportOptions struct {
	since, outputFile   *string
	absentDays, minDays int
	part                partFlags
}

func newReport(app *frame.App) *cobra.Command {
	var options reportOptions
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Review a whole site, for an auditor",
		Long: `Review a whole site, the most serious findings first. Nothing is changed.

Each finding comes with its way out: who could gain more than they were given, what is open
without a role, who has global roles, what nobody owns, and the grants to remove. Then it lists
what each group and user can change.

--format html gives one file that works offline, with a view for each user, group, object
and role, and --format csv a table for a spreadsheet. Keep what --format json prints: given
to --since, it shows who gained and lost in between.

--group, --user, --object and --domain make an extract, which is safe to send to that team or
tenant. Of the rest of the site, it names only those who can reach into that part.

With --log or --from-tasks, it adds the grants that nobody used, and each user's last activity.

When some answers cannot be told, the report says which, and the exit code is 4.`,
		Example: `  pulp-rbac report
  pulp-rbac report --output-file review.html
  pulp-rbac report --group release --output-file release.html
  pulp-rbac report --format json > q1.json
  pulp-rbac report --since q1.json`,
		RunE: app.Run(func(ctx context.Context, _ []string) (frame.Result, error) { return options.run(ctx, app) }),
	}
	frame.OptionalTextFlag(cmd, &options.since, "since", "Also show who gained and lost since this `FILE`: an earlier report's JSON, or a state file")
	frame.OptionalTextFlag(cmd, &options.outputFile, "output-file", "Write to this `FILE`, in the format of its ending unless --format is given")
	config.Mark(cmd.Flags(), "since", config.FileName)
	config.Mark(cmd.Flags(), "output-file", config.FileName)
	cmd.Flags().IntVar(&options.absentDays, "absent-days", 180, "Call a user absent whose last sign-in is more than `DAYS` ago")
	options.part.bind(app, cmd)
	frame.BindSources(app, cmd)
	frame.BindMinDays(cmd, &options.minDays)
	frame.BindAll(app, cmd)
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, formatHTML, frame.FormatCSV)
	return cmd
}

// chooseOutput takes the format from the ending of the output file, unless the command line gives one.
func (o reportOptions) chooseOutput(app *frame.App) error {
	if o.outputFile == nil {
		return nil
	}
	if *o.outputFile == "" {
		return frame.Usagef("--output-file is empty. %s", frame.EmptyVariableHint)
	}
	choice, _ := app.Settings.Backend() // Opening the site reports that there is none.
	site, _ := os.Stat(choice.File)
	if output, err := os.Stat(*o.outputFile); err == nil && site != nil && os.SameFile(site, output) {
		return frame.Usagef("--output-file %s is the state file itself; name another file", *o.outputFile)
	}
	formats := map[string]string{
		".html": formatHTML, ".htm": formatHTML, ".csv": frame.FormatCSV, ".json": frame.FormatJSON, ".yaml": frame.FormatYAML, ".yml": frame.FormatYAML,
	}
	format := &app.Settings.Format
	if ending := formats[strings.ToLower(filepath.Ext(*o.outputFile))]; ending != "" && format.Source.Level != config.Flag {
		format.Value, format.Source.Level = ending, config.Flag
	}
	return nil
}

func (o reportOptions) run(ctx context.Context, app *frame.App) (res frame.Result, err error) {
	if err := o.chooseOutput(app); err != nil {
		return res, err
	}
	app.NameTheSite = o.outputFile != nil || app.OwnFormat() == formatHTML || app.OwnFormat() == frame.FormatCSV
	options := review.Options{
		Source: sourceName(app), Now: time.Now(), AbsentDays: o.absentDays,
		Command:       func(r review.Removal) string { return answers.RemovalCommand(app.Pasteable, r.Assignment) },
		AssignCommand: func(a rbac.Assignment) string { return answers.AssignmentCommand(app.Pasteable, "add", a) },
		PolicyCommand: func(edit review.PolicyEdit) string { return policyCommand(app, edit) },
	}
	options.Watched, err = frame.LeastTime(o.minDays)
	err = cmp.Or(err, app.Sources.Check())
	switch {
	case err != nil:
		return res, err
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
	site, err := evaluator.New(state.WithoutTasks())
	if err != nil {
		return frame.Result{}, err
	}
	if options.Part, err = o.part.in(app, site); err != nil {
		return frame.Result{}, err
	}
	if app.Sources.Given() {
		if options.Activity, err = app.Activity(ctx, b, site); err != nil {
			return frame.Result{}, err
		}
	}
	options.HiddenSettings = frame.ServerOf(b) != nil && !app.Settings.SeesHiddenSettings()
	found, err := review.Of(ctx, state, options)
	if format := app.OwnFormat(); err == nil && (format == frame.FormatJSON || format == frame.FormatYAML) {
		err = found.Keep(state)
	}
	if err != nil {
		return frame.Result{}, err
	}
	view := &report.Review{Findings: found, Site: site, All: app.All}
	res := frame.Result{Data: found, Text: view.WriteText, Others: map[string]frame.Printer{
		formatHTML:      func(out *render.Stream) error { return view.WriteHTML(ctx, out) },
		frame.FormatCSV: func(out *render.Stream) error { return view.WriteCSV(ctx, out) },
	}}
	if o.outputFile != nil {
		res.File = *o.outputFile
		res.Notes = []string{"Wrote " + res.File + "."}
	}
	if earlier := options.Earlier; earlier != nil && earlier.IsReview && earlier.Source != options.Source {
		res.Notes = append(res.Notes, fmt.Sprintf("Warning: the earlier report is of %s, and this one of %s.", earlier.Source, options.Source))
	}
	res.Notes = append(res.Notes, app.FixNotes(ctx, b, answers.FixesOfReview(found)...)...)
	if found.IsPartial() {
		res.Exit, res.Notes = frame.ExitCannotTell, append(res.Notes, "This is partial: the report lists what cannot be told.")
	}
	return res, nil
}
