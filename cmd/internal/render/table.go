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
		s.Printf("%s\n", strings.TrimRight(line, " \n"))
	}
	return nil
}

func (s *Stream) layOut(cell Cell, width int) string {
	var lines []string
	for _, item := range cell.Items {
		for _, line := range wrap(Safe(item), width) {
			lines = append(lines, s.Paint(cell.Style, line))
		}
	}
	return strings.Join(lines, "\n")
}

// columnWidths narrows the widest columns until all fit in limit, if there is one.
func columnWidths(rows [][]Cell, limit int) []int {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			for _, item := range cell.Items {
				widths[i] = max(widths[i], twwidth.Width(Safe(item)))
			}
		}
	}
	total := len(columnGap) * (len(widths) - 1)
	for _, width := range widths {
		total += width
	}
	for ; limit > 0 && total > limit && slices.Max(widths) > narrowestColumn; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	return widths
}

// wrap breaks text into lines no wider than width: after a space or a colon where it can,
// else after other punctuation, else anywhere.
func wrap(text string, width int) []string {
	var lines []string
	for twwidth.Width(text) > width {
		fits, used := 0, 0
		for i, r := range text {
			if fits, used = i, used+twwidth.Width(string(r)); used > width && i > 0 {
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
		lines, text = append(lines, strings.TrimRight(text[:cut], " ")), text[cut:]
	}
	return append(lines, text)
}
