package ask

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/choices"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/report"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func newMatrix(app *frame.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "matrix {TYPE [NAME] | REFERENCE}",
		Short: "Show users by actions, for an object or a type",
		Long: `Show users by actions, for one object, for each that a pattern matches, or for a type
and each of its objects.

--format takes csv and html too. The HTML report is one self-contained file, with search
and the reason behind each cell. Each cell is the plain request, whose body names no other
object. When some cells cannot be told, or some objects were not read, the exit code is 4.`,
		Example: `  pulp-rbac matrix repo el9
  pulp-rbac matrix 'repo:el9-*'
  pulp-rbac matrix repositories/rpm/rpm --format csv > access.csv
  pulp-rbac matrix repo --format html > access.html`,
		Args:              frame.ArgumentsBetween(1, 2),
		ValidArgsFunction: app.Complete(choices.Target(0)),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			selected, err := selectIn(ctx, app, b, nil, args)
			if err != nil {
				return frame.Result{}, err
			}
			sheets, err := sheetsOf(selected.site, selected.questions())
			if err != nil {
				return frame.Result{}, err
			}
			if len(selected.objects) == 0 && selected.site.Catalog().ObjectModel(selected.typ) != nil && !slices.ContainsFunc(sheets, func(s report.Sheet) bool { return s.Object != "" }) {
				app.Note(`There is no such object to ask about; "pulp-rbac what-can USER ` + selected.typ + `" says what a user may do with new ones.`)
			}
			return matrixResult(&selected, report.Matrix{Title: strings.Join(args, " "), Source: sourceName(app), Sheets: sheets}), nil
		}),
	}
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, "csv", "html")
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

// sheetsOf makes a sheet for each object or type that the questions are about, the types first.
func sheetsOf(site *evaluator.Site, questions []rbac.Question) ([]report.Sheet, error) {
	type draft struct {
		report.Sheet
		questions []rbac.Question
	}
	var drafts []*draft
	byTitle := map[string]*draft{}
	for _, q := range questions {
		label, title := words.Label(site.Catalog(), q), words.Subject(q)
		if label == "" {
			continue
		}
		if byTitle[title] == nil {
			byTitle[title] = &draft{Sheet: report.Sheet{Title: title, Object: audit.Topic(q), Domain: q.Domain}}
			drafts = append(drafts, byTitle[title])
		}
		d := byTitle[title]
		at, _ := slices.BinarySearchFunc(d.Actions, label, compareLabels)
		d.Actions, d.questions = slices.Insert(d.Actions, at, label), slices.Insert(d.questions, at, q)
	}
	slices.SortStableFunc(drafts, func(a, b *draft) int { return strings.Compare(a.Object, b.Object) })
	sheets := make([]report.Sheet, len(drafts))
	for i, d := range drafts {
		var err error
		if d.Rows, err = audit.Matrix(site, d.questions); err != nil {
			return nil, err
		}
		sheets[i] = d.Sheet
	}
	return sheets, nil
}

// compareLabels puts an object's own actions before those of endpoints under it.
func compareLabels(a, b string) int {
	return cmp.Or(strings.Count(a, ":")-strings.Count(b, ":"), strings.Compare(a, b))
}

func matrixResult(selected *selection, m report.Matrix) frame.Result {
	cells := []audit.Cell{}
	for _, sheet := range m.Sheets {
		cells = append(cells, slices.Concat(sheet.Rows...)...)
	}
	var undecided []audit.Cell
	for _, cell := range cells {
		if cell.Verdict == rbac.Unknown {
			undecided = append(undecided, cell)
		}
	}
	res := selected.result(undecided)
	res.Data, res.Text = cells, m.WriteText
	res.Others = map[string]frame.Printer{
		"csv":  func(out *render.Stream) error { return m.WriteCSV(out) },
		"html": func(out *render.Stream) error { return m.WriteHTML(out) },
	}
	return res
}
