package ask

import (
	"context"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/report"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

func newMatrix(app *frame.App) *cobra.Command {
	var users []string
	var all bool
	cmd := &cobra.Command{
		Use:   "matrix {[TYPE] NAME | TYPE | REFERENCE}",
		Short: "Show users by actions, for an object or a type",
		Long: `Show users by actions, for one object, for each that a pattern matches, or for a type
and each of its objects. A word such as repo covers every plugin.

In text, users with the same answers share a row, and those who may do nothing are counted.
Actions with the same answers share a column where the table would be too wide.

--format takes csv and html too. The HTML is one self-contained file, with search and the
reason behind each cell. Each cell is the plain request, whose body names no other object.
When some cells cannot be told, or some objects were not read, the exit code is 4.

For an auditor, "pulp-rbac report" sums up the whole site.`,
		Example: `  pulp-rbac matrix repo el9
  pulp-rbac matrix 'repo:el9-*'
  pulp-rbac matrix repo --user bob --user group:release
  pulp-rbac matrix repositories/rpm/rpm --format csv > access.csv
  pulp-rbac matrix repo --format html > access.html`,
		Args:              frame.ArgumentsBetween(1, math.MaxInt),
		ValidArgsFunction: app.Complete(question.CompleteTarget(0)),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			args, err := question.ReadTarget(ctx, b, args)
			if err != nil {
				return frame.Result{}, err
			}
			selected, err := selectIn(ctx, app, b, nil, args)
			if err != nil {
				return frame.Result{}, err
			}
			questions, chosen := selected.questions(), make([]rbac.Caller, len(users))
			for i, name := range users {
				if name == "" {
					return frame.Result{}, frame.Usagef("--user is empty. %s", frame.EmptyVariableHint)
				}
				chosen[i] = names.CallerIn(selected.site, name)
				if selected.site, err = question.WithCaller(selected.site, chosen[i]); err != nil {
					return frame.Result{}, question.SuggestCaller(ctx, b, err)
				}
			}
			m, err := report.NewMatrix(selected.site, questions, chosen...)
			if err != nil {
				return frame.Result{}, err
			}
			if len(selected.objects) == 0 && selected.site.Catalog().ObjectModel(selected.typ) != nil && !m.HasObjects() {
				app.Note(`There is no such object to ask about; "pulp-rbac what-can USER ` + selected.typ + `" says what a user may do with new ones.`)
			}
			m.Fold = !all
			m.Title = strings.Join(args, " ")
			m.Origin = report.Origin{Source: sourceName(app), Made: time.Now(), Versions: selected.site.Catalog().Installed()}
			res := selected.result(m.Undecided())
			res.Text = m.WriteText
			res.Others = map[string]frame.Printer{frame.FormatJSON: m.WriteJSON, frame.FormatYAML: m.WriteYAML, frame.FormatCSV: m.WriteCSV, "html": m.WriteHTML}
			return res, nil
		}),
	}
	cmd.Flags().StringArrayVar(&users, "user", nil, "Show only the user with this `NAME`, or a member of group:NAME; may be repeated")
	cmd.Flags().BoolVar(&all, "all", false, "In text, give every user a row, and every action a column")
	app.CompleteFlag(cmd, "user", completion.Callers)
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, frame.FormatCSV, "html")
	return cmd
}

// sourceName says which site a report is of.
func sourceName(app *frame.App) string {
	if app.Example {
		return "the example site"
	}
	choice, err := app.Settings.Backend()
	if err == nil && !choice.Server {
		return "the state file " + choice.File
	}
	_, host, _ := strings.Cut(app.Settings.BaseURL.Value, "//")
	return "the server " + host[strings.LastIndexByte(host, '@')+1:]
}
