package activitytext

import (
	"encoding/csv"
	"net/http"
	"slices"
	"strconv"
	"time"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/vocabulary"
)

// mostEvents is how many of the latest rows the text shows, unless it is to show all.
const mostEvents = 50

// Events gathers the rows of a list for people. Repeats of one request that follow each other share a row.
type Events struct {
	Namer words.Namer
	All   bool

	rows    []eventRow
	earlier int
}

type eventRow struct {
	activity.Event
	count int
}

// Add takes the next event.
func (l *Events) Add(e *activity.Event) error {
	const lookBack = 4 // A client's requests alternate, as when it sends a file in chunks.
	for i := len(l.rows) - 1; i >= max(len(l.rows)-lookBack, 0); i-- {
		row := &l.rows[i]
		if row.Question == e.Question && outcome(&row.Event) == outcome(e) && e.Time.Sub(row.Time) < time.Minute {
			row.count++
			return nil
		}
	}
	l.rows = append(l.rows, eventRow{*e, 1})
	if len(l.rows) > mostEvents && !l.All {
		l.earlier += l.rows[0].count
		l.rows = l.rows[1:]
	}
	return nil
}

func outcome(e *activity.Event) string {
	switch {
	case e.Hidden:
		return "found nothing"
	case e.Succeeded():
		return ""
	case e.Status == http.StatusUnauthorized, e.Status == http.StatusForbidden:
		return "refused (" + strconv.Itoa(e.Status) + ")"
	default:
		return "failed (" + strconv.Itoa(e.Status) + ")"
	}
}

// Print writes the coverage, and the rows with the latest last.
func (l *Events) Print(out *render.Stream, c *activity.Coverage) error {
	PrintCoverage(out, c, 0)
	out.Linef("")
	switch {
	case len(l.rows) == 0 && l.All:
		out.Linef("No such request was read.")
		return nil
	case len(l.rows) == 0:
		out.Linef("No such change was read; --all adds reads.")
		return nil
	case l.earlier > 0:
		out.Prosef("Before these came %s; --user or --object narrows the list, and --format csv has them all.", vocabulary.Count(l.earlier, "more request"))
	}
	table := render.Table{Header: []string{"Time (UTC)", "User", "Request", ""}}
	for i := range l.rows {
		row := &l.rows[i]
		text := what(l.Namer, row.Question)
		if row.count > 1 {
			text += " (" + strconv.Itoa(row.count) + " times)"
		}
		table.Add(row.Time.Format(time.DateTime), who(row.User, row.HasUnknownUser()), text, outcome(&row.Event))
	}
	return out.Table(table)
}

// EventsAsCSV returns a function that writes a row for each event, and one that ends the table.
func EventsAsCSV(out *render.Stream, namer words.Namer) (each func(*activity.Event) error, end func() error) {
	table := csv.NewWriter(out)
	_ = table.Write(slices.Concat([]string{"time", "user"}, questionColumns(), []string{"status", "outcome"})) // A failure sticks.
	each = func(e *activity.Event) error {
		cells := slices.Concat([]string{e.Time.Format(time.RFC3339), string(e.User)}, questionCells(namer, e.Question), []string{strconv.Itoa(e.Status), outcome(e)})
		for i := range cells {
			cells[i] = render.SpreadsheetText(cells[i])
		}
		return table.Write(cells)
	}
	return each, func() error {
		table.Flush()
		return table.Error()
	}
}
