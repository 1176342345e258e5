package render

import (
	"bytes"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

const (
	columnGap       = "  "
	narrowestColumn = 4
)

// Table is rows of users' text. It is made [Safe] when printed.
type Table struct {
	// Header may be empty.
	Header []string
	Rows   [][]Cell
}

// Cell is one or more items, each on a line of its own.
type Cell struct {
	Items []string
	Style Style
}

// Lines returns a cell that lists the items.
func Lines(items ...string) Cell { return Cell{Items: items} }

// Add appends a row of plain cells.
func (t *Table) Add(cells ...string) {
	row := make([]Cell, len(cells))
	for i, text := range cells {
		row[i] = Lines(text)
	}
	t.Rows = append(t.Rows, row)
}

// Table prints the table within the stream's width. What does not fit is wrapped, never cut.
func (s *Stream) Table(t Table) error {
	rows := t.Rows
	if len(t.Header) > 0 {
		header := make([]Cell, len(t.Header))
		for i, title := range t.Header {
			header[i] = Cell{Items: []string{title}, Style: Bold}
		}
		rows = slices.Concat([][]Cell{header}, rows)
	}
	widths := columnWidths(rows, s.Width)

	var text bytes.Buffer
	table := tablewriter.NewTable(&text,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders:  tw.BorderNone,
			Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone},
		})),
		tablewriter.WithPadding(tw.Padding{Right: columnGap, Overwrite: true}),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithRowAlignment(tw.AlignLeft),
		tablewriter.WithTrimSpace(tw.Off),
	)
	for _, row := range rows {
		cells := make([]string, len(widths))
		for i, cell := range row {
			cells[i] = s.layOut(cell, widths[i])
		}
		if err := table.Append(cells); err != nil {
			return err
		}
	}
	if err := table.Render(); err != nil {
		return err
	}
	for line := range strings.Lines(text.String()) {
		// The library ends the padding of a painted cell with a reset of its own.
		line = strings.ReplaceAll(line, " "+reset, " ")
		s.Printf("%s\n", strings.TrimRight(line, " \n"))
	}
	return nil
}

func (s *Stream) layOut(cell Cell, width int) string {
	var lines []string
	for _, item := range cell.Items {
		for _, line := range wrap(Safe(item), width) {
			lines = append(lines, s.Paint(cell.Style, strings.TrimRight(line, " ")))
		}
	}
	return strings.Join(lines, "\n")
}

// columnWidths narrows the widest columns until all fit in limit, if there is one.
// It breaks no word while any column can still be wrapped between words.
func columnWidths(rows [][]Cell, limit int) []int {
	var widths, longestWords []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths, longestWords = append(widths, 0), append(longestWords, 0)
			}
			for _, item := range cell.Items {
				item = Safe(item)
				widths[i] = max(widths[i], twwidth.Width(item))
				for word := range strings.FieldsSeq(strings.ReplaceAll(item, ":", ": ")) {
					longestWords[i] = max(longestWords[i], twwidth.Width(word))
				}
			}
		}
	}
	if limit > 0 {
		narrow(widths, longestWords, limit)
		narrow(widths, make([]int, len(widths)), limit)
	}
	return widths
}

// narrow takes from the widest column that is above its floor, until all fit or none is.
func narrow(widths, floors []int, limit int) {
	total := len(columnGap) * (len(widths) - 1)
	for _, width := range widths {
		total += width
	}
	for ; total > limit; total-- {
		widest := -1
		for i, width := range widths {
			if width > max(floors[i], narrowestColumn) && (widest < 0 || width > widths[widest]) {
				widest = i
			}
		}
		if widest < 0 {
			return
		}
		widths[widest]--
	}
}

// wrap breaks text into lines no wider than width: after a space or a colon where it can,
// else after other punctuation, else anywhere.
func wrap(text string, width int) []string {
	var lines []string
	for twwidth.Width(text) > width {
		fits, used := 0, 0
		for i, r := range text {
			fits = i
			used += twwidth.Width(string(r))
			if used > width && i > 0 {
				break
			}
		}
		if fits == 0 {
			break
		}
		cut := strings.LastIndexAny(text[:fits], " :") + 1
		if text[fits] == ' ' {
			cut = fits + 1
		}
		if cut == 0 {
			cut = strings.LastIndexAny(text[:fits], "/_.,-") + 1
		}
		if cut == 0 {
			cut = fits
		}
		lines, text = append(lines, text[:cut]), text[cut:]
	}
	return append(lines, text)
}
