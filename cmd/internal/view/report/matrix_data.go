package report

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"iter"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/audit"
)

// WriteCSV writes one table: a row for each user on each sheet, and a column for each action of any.
// The anonymous caller's name is empty.
func (m *Matrix) WriteCSV(stream *render.Stream) error {
	header := []string{"user", "object"}
	const lead = 2
	for _, s := range m.sheets {
		for _, action := range s.actions {
			if !slices.Contains(header[lead:], action) {
				header = append(header, action)
			}
		}
	}
	out := csv.NewWriter(stream)
	if err := out.Write(header); err != nil {
		return err
	}
	for _, s := range m.sheets {
		record, columns := make([]string, len(header)), make([]int, len(s.actions))
		for i, action := range s.actions {
			columns[i] = lead + slices.Index(header[lead:], action)
		}
		record[1] = render.SpreadsheetText(cmp.Or(s.object, s.title))
		for caller, decisions := range m.rows(s) {
			record[0] = render.SpreadsheetText(string(caller))
			for i, decision := range decisions {
				record[columns[i]] = string(decision.Verdict)
			}
			if err := out.Write(record); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

// cells yields one row at a time. The reasons are the caller's own, so each row is asked.
func (m *Matrix) cells() iter.Seq[[]audit.Cell] {
	return func(yield func([]audit.Cell) bool) {
		for _, s := range m.sheets {
			row := make([]audit.Cell, len(s.requests))
			for caller := range m.rows(s) {
				subject, _ := m.site.Subject(caller) // The caller is the site's own.
				for i, q := range s.questions {
					q.User = caller
					row[i] = audit.NewCell(q, s.requests[i], subject)
				}
				if !yield(row) {
					return
				}
			}
		}
	}
}

// WriteJSON writes every cell in one list, as [render.Stream.JSON] would.
func (m *Matrix) WriteJSON(out *render.Stream) error {
	var row bytes.Buffer
	part := render.NewStream(&row, nil)
	part.Terminal, part.Color = out.Terminal, out.Color
	before := "["
	between, end := ", ", "]\n"
	if out.Terminal {
		between, end = ",", "\n]\n"
	}
	for cells := range m.cells() {
		row.Reset()
		if err := part.JSON(cells); err != nil {
			return err
		}
		out.Printf("%s", before)
		if _, err := out.Write(row.Bytes()[len("[") : row.Len()-len(end)]); err != nil {
			return err
		}
		before = between
	}
	if before != between {
		end = "[]\n"
	}
	out.Printf("%s", end)
	return nil
}

// WriteYAML writes every cell in one list. Lists that follow each other in YAML are one.
func (m *Matrix) WriteYAML(out *render.Stream) error {
	empty := true
	for cells := range m.cells() {
		if err := out.YAML(cells); err != nil {
			return err
		}
		empty = false
	}
	if empty {
		return out.YAML([]audit.Cell{})
	}
	return nil
}
