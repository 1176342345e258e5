package render

import (
	"encoding/csv"
	"encoding/json"
	"strings"
)

// CSV prints a list of records, or one record, with a column for each key. A list in a cell has "; " between its items.
func (s *Stream) CSV(data any) error {
	var raw json.RawMessage
	if err := recode(data, &raw); err != nil {
		return err
	}
	if !strings.HasPrefix(string(raw), "[") {
		raw = json.RawMessage("[" + string(raw) + "]")
	}
	table, err := TableOf(raw)
	if err != nil {
		return err
	}
	return s.TableAsCSV(table)
}

// TableAsCSV prints a table for a spreadsheet, with its header in small letters.
func (s *Stream) TableAsCSV(table Table) error {
	if len(table.Header) == 0 {
		return nil
	}
	rows := [][]string{make([]string, len(table.Header))}
	for i, title := range table.Header {
		rows[0][i] = strings.ToLower(title)
	}
	for _, cells := range table.Rows {
		row := make([]string, len(table.Header))
		for i, cell := range cells {
			row[i] = SpreadsheetText(strings.Join(cell.Items, "; "))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(s).WriteAll(rows)
}

// SpreadsheetText keeps a name from being run as a formula, or obeyed by a terminal.
func SpreadsheetText(text string) string {
	text = Safe(text)
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(trimmed)[0]) {
		return "'" + text
	}
	return text
}
