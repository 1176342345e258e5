// Package report lays out a matrix of users by actions: for a terminal, a spreadsheet or a browser.
package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// Matrix is a report of one or more sheets.
type Matrix struct {
	// Title is what was asked about, and Source the site that was asked.
	Title, Source string
	Sheets        []Sheet
}

// Sheet is users by actions for one object, or with no Object for a type in one domain.
type Sheet struct {
	Title, Object, Domain string
	Actions               []string
	// Rows have a cell for each action.
	Rows [][]audit.Cell
}

func mark(v rbac.Verdict) string {
	return map[rbac.Verdict]string{rbac.Allow: "✓", rbac.Deny: "·", rbac.Unknown: "?"}[v]
}

// WriteText prints each sheet as a table, in several parts when it is wider than the terminal.
func (m Matrix) WriteText(out *render.Stream) error {
	styles := map[rbac.Verdict]render.Style{rbac.Allow: render.Green, rbac.Deny: render.Dim, rbac.Unknown: render.Yellow}
	for _, sheet := range m.Sheets {
		out.Printf("%s\n", out.Paint(render.Bold, sheet.Title))
		for from, to := 0, 0; from < len(sheet.Actions); from = to {
			to = sheet.fit(from, out.Width)
			table := render.Table{Header: append([]string{"user"}, sheet.Actions[from:to]...)}
			for _, row := range sheet.Rows {
				cells := []render.Cell{render.Lines(words.Caller(row[0].User))}
				for _, cell := range row[from:to] {
					cells = append(cells, render.Cell{Items: []string{mark(cell.Verdict)}, Style: styles[cell.Verdict]})
				}
				table.Rows = append(table.Rows, cells)
			}
			if err := out.Table(table); err != nil {
				return err
			}
			out.Printf("\n")
		}
	}
	out.Printf("✓ allowed   · denied   ? cannot tell\n")
	return nil
}

// fit returns the end of the actions, starting at from, that fit in the width; zero is no limit.
func (s Sheet) fit(from, width int) int {
	const gap = 3
	used := len("user")
	for _, row := range s.Rows {
		used = max(used, len(words.Caller(row[0].User)))
	}
	for to := from; to < len(s.Actions); to++ {
		if used += gap + len(s.Actions[to]); width > 0 && used > width && to > from {
			return to
		}
	}
	return len(s.Actions)
}

// WriteCSV writes one table: a row for each user on each sheet, and a column for each action of any.
// The anonymous caller's name is empty.
func (m Matrix) WriteCSV(w io.Writer) error {
	var actions []string
	for _, sheet := range m.Sheets {
		for _, action := range sheet.Actions {
			if !slices.Contains(actions, action) {
				actions = append(actions, action)
			}
		}
	}
	out := csv.NewWriter(w)
	lead := []string{"user", "object"}
	if err := out.Write(slices.Concat(lead, actions)); err != nil {
		return err
	}
	for _, sheet := range m.Sheets {
		about := sheet.Object
		if about == "" {
			about = sheet.Title
		}
		for _, row := range sheet.Rows {
			record := make([]string, len(lead)+len(actions))
			record[0], record[1] = spreadsheetText(string(row[0].User)), spreadsheetText(about)
			for i, cell := range row {
				record[len(lead)+slices.Index(actions, sheet.Actions[i])] = string(cell.Verdict)
			}
			if err := out.Write(record); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

// spreadsheetText keeps a name from being run as a formula, or obeyed by a terminal.
func spreadsheetText(text string) string {
	text = render.Safe(text)
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(trimmed)[0]) {
		return "'" + text
	}
	return text
}
