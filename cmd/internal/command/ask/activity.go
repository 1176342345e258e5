package ask

import (
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/backend"
)

func newActivity(app *frame.App) *cobra.Command {
	cmd := frame.Parent("activity", "Read what people really did, from access logs and tasks",
		newActivityRefusals(app), newActivityUnused(app), newActivityList(app))
	cmd.Long = `Read what people really did, from access logs and tasks.

--log takes the access log of Pulp's API, of its content app or of nginx, behind any prefix
of journald, compose or kubectl. With no source, a server's tasks are read. Every result
starts with its coverage: how much the sources showed, and what they cannot.`
	return cmd
}

// activityCommand gives a command the flags that all of this family have.
func activityCommand(app *frame.App, cmd *cobra.Command) *cobra.Command {
	frame.BindSources(app, cmd)
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, frame.FormatCSV)
	return cmd
}

// withCoverage says the coverage on stderr, beside a table that has no place for it.
func withCoverage(app *frame.App, res frame.Result, coverage *activity.Coverage) frame.Result {
	if app.OwnFormat() == frame.FormatCSV {
		res.Notes = activitytext.CoverageText(coverage)
	}
	return res
}

func newActivityRefusals(app *frame.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "refusals",
		Short: "List who is being refused what, with the cause and the fix",
		Long: `List who is being refused what, the most frequent first, each with its cause and its fix.

It also finds a lookup by name that Pulp answered with an empty list because the object is
hidden from the user, which pulp-cli reports as "Could not find".

The exit code is 3 when anyone was refused.`,
		Example: `  pulp-rbac activity refusals --example
  pulp-rbac activity refusals --log /var/log/nginx/access.log --days 1
  journalctl -u pulpcore-api | pulp-rbac activity refusals --log -`,
		RunE: app.Read(func(ctx context.Context, b backend.Backend, _ []string) (res frame.Result, err error) {
			site, err := question.WholeSite(ctx, app, b)
			if err != nil {
				return res, err
			}
			record, err := app.Activity(ctx, b, site)
			if err != nil {
				return res, err
			}
			found := &activitytext.Refusals{Coverage: record.Coverage, Refusals: record.Refusals(), Namer: words.NamerIn(site), Paste: app.Pasteable, All: app.All}
			res = frame.Result{Data: found, Text: found.Print, Others: map[string]frame.Printer{frame.FormatCSV: found.WriteCSV}}
			if len(found.Refusals) > 0 {
				res.Exit = frame.ExitNo
			}
			return withCoverage(app, res, record.Coverage), nil
		}),
	}
	frame.BindAll(app, cmd)
	return activityCommand(app, cmd)
}

func newActivityUnused(app *frame.App) *cobra.Command {
	var minDays int
	cmd := &cobra.Command{
		Use:   "unused",
		Short: "List the grants and memberships that nobody needed",
		Long: `List the grants and memberships that nobody needed, with the commands that remove them.

Removing all of them together refuses no request that succeeded, and none that the same client
would need for it. A grant whose use would not have shown is "unseen", and never unused: a
download needs the log of a proxy, and a session or a token names no user.

The exit code is 3 when any grant is unused.`,
		Example: `  pulp-rbac activity unused --example
  pulp-rbac activity unused --log api.log --log nginx.log.gz --from-tasks`,
		RunE: app.Read(func(ctx context.Context, b backend.Backend, _ []string) (res frame.Result, err error) {
			least, err := frame.LeastTime(minDays)
			if err != nil {
				return res, err
			}
			site, record, err := question.SiteWithActivity(ctx, app, b)
			if err != nil {
				return res, err
			}
			grants, err := record.Grants(ctx, least)
			found := &activitytext.Grants{Coverage: record.Coverage, Grants: activitytext.WithCommands(app.Pasteable, grants), Namer: words.NamerIn(site), All: app.All}
			res = frame.Result{Data: found, Text: found.Print, Others: map[string]frame.Printer{frame.FormatCSV: found.WriteCSV}}
			if found.Count(activity.Unused) > 0 {
				res.Exit = frame.ExitNo
			}
			return withCoverage(app, res, record.Coverage), err
		}),
	}
	frame.BindMinDays(cmd, &minDays)
	frame.BindAll(app, cmd)
	return activityCommand(app, cmd)
}
