package manage

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
)

// defaultLimit is pulp-cli's.
const defaultLimit = 25

// listing describes a list command.
type listing[T any] struct {
	plural, example string
	from            func(backend.Backend) backend.Lister[T]
	// table lays the rows out for people.
	table func(ctx context.Context, b backend.Backend, rows []T) render.Table
	// fold, when set, picks from all rows those that a table lists without --all, and counts the others.
	fold func(rows []T, filtered bool) folded[T]
	// wholeRows says that Pulp ignores --field and --exclude-field here.
	wholeRows bool
	// unordered says that Pulp cannot sort these.
	unordered bool
	// owner, when set, picks the record that the rows belong to.
	owner *frame.Lookup
}

// folded is the rows that a table lists, then table rows that count the others, and a note on how to list those.
type folded[T any] struct {
	listed []T
	counts [][]string
	note   string
}

// pageOf cuts the page that a query asks for out of all rows.
func pageOf[T any](rows []T, query backend.Query) backend.Page[T] {
	page := backend.Page[T]{Count: len(rows), Rows: rows[min(query.Offset, len(rows)):]}
	if query.Limit > 0 {
		page.Rows = page.Rows[:min(query.Limit, len(page.Rows))]
	}
	return page
}

// listFlags are those that every list takes, and the filters that one adds.
type listFlags struct {
	cmd              *cobra.Command
	query            backend.Query
	all              bool
	fields, excluded []string
}

func (l listing[T]) command(app *frame.App) (*cobra.Command, *listFlags) {
	f := &listFlags{query: backend.Query{Filters: url.Values{}}}
	work := func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return l.list(ctx, app, b, f)
	}
	if l.owner != nil {
		work = l.owner.Required(work)
	}
	f.cmd = &cobra.Command{Use: "list", Short: "List " + l.plural, Example: l.example, RunE: app.Read(work)}
	f.cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.query.Limit < 1 {
			return frame.Usagef("--limit must be at least 1; --all lists every row")
		}
		if l.unordered && len(f.query.Ordering) > 0 {
			return fmt.Errorf("%s cannot be sorted by Pulp; leave out --ordering", l.plural)
		}
		return nil
	}
	frame.OfferFormats(f.cmd, frame.FormatCSV)
	flags := f.cmd.Flags()
	flags.IntVar(&f.query.Limit, "limit", defaultLimit, "Show at most this `NUMBER` of rows")
	flags.IntVar(&f.query.Offset, "offset", 0, "Skip this `NUMBER` of rows")
	flags.BoolVar(&f.all, "all", false, "Show every row")
	flags.StringArrayVar(&f.query.Ordering, "ordering", nil, "Sort by this `FIELD`, or backwards by -FIELD; may be repeated")
	flags.StringSliceVar(&f.fields, "field", nil, "Show only this `FIELD`; may be repeated")
	flags.StringSliceVar(&f.excluded, "exclude-field", nil, "Leave out this `FIELD`; may be repeated")
	f.cmd.MarkFlagsMutuallyExclusive("all", "limit")
	for _, flag := range []string{"field", "exclude-field"} {
		cobra.CheckErr(f.cmd.RegisterFlagCompletionFunc(flag, completeFields[T]))
	}
	return f.cmd, f
}

func completeFields[T any](*cobra.Command, []string, string) (fields []cobra.Completion, _ cobra.ShellCompDirective) {
	if blank, err := render.Records(make([]T, 1)); err == nil {
		for _, field := range blank[0] {
			fields = append(fields, field.Key)
		}
	}
	return fields, cobra.ShellCompDirectiveNoFileComp
}

// filter adds the flag for one of Pulp's filters: --name-contains for name__contains.
// Pulp takes an empty value as no filter.
func (f *listFlags) filter(name, usage string) {
	f.cmd.Flags().Func(strings.ReplaceAll(name, "__", "-"), usage, func(value string) error {
		if earlier := f.query.Filters.Get(name); earlier != "" && strings.HasSuffix(name, "__in") {
			value = earlier + "," + value
		}
		f.set(name, value)
		return nil
	})
}

func (f *listFlags) set(filter, value string) {
	f.query.Filters.Del(filter)
	if value != "" {
		f.query.Filters.Set(filter, value)
	}
}

// textFilters adds the filters that Pulp has for a name.
func (f *listFlags) textFilters(app *frame.App, field string, names completion.Source) {
	f.filter(field, "Only rows with exactly this `NAME`")
	f.filter(field+"__in", "Only rows with this `NAME` or another so given; may be repeated")
	config.Mark(f.cmd.Flags(), field+"-in", config.Repeated)
	f.filter(field+"__contains", "Only rows whose "+field+" has this `TEXT`")
	f.filter(field+"__icontains", "Only rows whose "+field+" has this `TEXT`, in any letter case")
	f.filter(field+"__startswith", "Only rows whose "+field+" starts with this `TEXT`")
	app.CompleteFlag(f.cmd, field, names)
	app.CompleteFlag(f.cmd, field+"-in", names)
}

func (l listing[T]) list(ctx context.Context, app *frame.App, b backend.Backend, f *listFlags) (frame.Result, error) {
	query := f.query
	if query.Offset < 0 {
		app.Note("Warning: --offset is negative, and was ignored.")
		query.Offset = 0
	}
	if f.all {
		query.Limit = 0
	}
	format := frame.FormatOf(app, frame.Result{List: true})
	isOwnTable := (format == frame.FormatTable || format == frame.FormatText) && len(f.fields)+len(f.excluded) == 0
	page, rest, err := l.read(ctx, b, query, isOwnTable && !f.all)
	if err != nil {
		return frame.Result{}, err
	}
	res := frame.Result{Data: append([]T{}, page.Rows...), List: true}
	res.Table = func(out *render.Stream) error {
		if len(page.Rows)+len(rest.counts) == 0 {
			app.Note("No " + l.plural + " found.")
			return nil
		}
		table := l.table(ctx, b, page.Rows)
		for _, row := range rest.counts {
			table.Add(row...)
		}
		return out.Table(table)
	}
	res.Others = map[string]frame.Printer{frame.FormatCSV: func(out *render.Stream) error { return out.TableAsCSV(l.table(ctx, b, page.Rows)) }}
	if query.Offset+len(page.Rows) < page.Count {
		// Scripts may look for the first sentence, which pulp-cli prints too.
		res.Notes = append(res.Notes, fmt.Sprintf("Not all %d entries were shown. Add --all to see them.", page.Count))
	}
	if rest.note != "" {
		res.Notes = append(res.Notes, rest.note)
	}
	if len(f.fields)+len(f.excluded) == 0 {
		return res, nil
	}
	if l.wholeRows && (format == frame.FormatJSON || format == frame.FormatYAML) {
		res.Notes = append(res.Notes, "Pulp ignores --field and --exclude-field for "+l.plural+", so every field is shown.")
		return res, nil
	}
	records, err := render.Records(res.Data)
	for _, name := range slices.Concat(f.fields, f.excluded) {
		if len(records) > 0 && !slices.ContainsFunc(records[0], func(field render.Field) bool { return field.Key == name }) {
			res.Notes = append(res.Notes, fmt.Sprintf("Warning: %s have no field %q, so it was ignored.", l.plural, name))
		}
	}
	return frame.Result{Data: f.trim(records), List: true, Notes: res.Notes}, err
}

// read returns a page. To fold, it reads every row, since those to be counted may fill any number of the server's pages.
func (l listing[T]) read(ctx context.Context, b backend.Backend, query backend.Query, folds bool) (backend.Page[T], folded[T], error) {
	if l.fold == nil || !folds {
		page, err := l.from(b).List(ctx, query)
		return page, folded[T]{}, err
	}
	whole, err := l.from(b).List(ctx, backend.Query{Filters: query.Filters, Ordering: query.Ordering})
	f := l.fold(whole.Rows, len(query.Filters) > 0)
	return pageOf(f.listed, query), f, err
}

// trim keeps the fields that were asked for. Like Pulp, it passes over a name that is no field.
func (f *listFlags) trim(records []render.Record) []render.Record {
	for i, record := range records {
		records[i] = slices.DeleteFunc(record, func(field render.Field) bool {
			return len(f.fields) > 0 && !slices.Contains(f.fields, field.Key) || slices.Contains(f.excluded, field.Key)
		})
	}
	return records
}

// columns makes a table from a header and a row for each record.
func columns[T any](row func(T) []render.Cell, header ...string) func(context.Context, backend.Backend, []T) render.Table {
	return func(_ context.Context, _ backend.Backend, rows []T) render.Table {
		table := render.Table{Header: header}
		for _, record := range rows {
			table.Rows = append(table.Rows, row(record))
		}
		return table
	}
}

func yesOrNo(yes bool) render.Cell {
	if yes {
		return render.Lines("yes")
	}
	return render.Cell{Items: []string{"no"}, Style: render.Dim}
}

func textOrNothing(text *string) render.Cell {
	if text == nil {
		return render.Cell{}
	}
	return render.Lines(*text)
}
