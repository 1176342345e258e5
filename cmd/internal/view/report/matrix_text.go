package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/vocabulary"
)

// columnGap is what [render.Stream.Table] puts between columns.
const columnGap = 2

// textTable is what the text shows of a sheet, or of several that are equal.
type textTable struct {
	titles, actions []string
	rows            []textRow
	// leftOut counts the users who may do nothing.
	leftOut int
}

// textColumn is one or more actions, with commas between them, whose marks are at that index of each row.
type textColumn struct {
	actions []string
	index   int
}

// WriteText prints the sheets as tables.
func (m *Matrix) WriteText(out *render.Stream) error {
	write := m.writeAll
	if m.Fold {
		write = m.writeShared
	}
	if err := write(out); err != nil {
		return err
	}
	out.Linef("%c allowed   %c denied   %c cannot tell", markAllowed, markDenied, markUnknown)
	if m.Fold && !m.chosen {
		out.Prosef("A team stands for its active members. --all gives every user a row.")
	}
	return nil
}

// writeAll prints each sheet as it is asked, so that a large site takes little memory.
func (m *Matrix) writeAll(out *render.Stream) error {
	for _, s := range m.sheets {
		table := textTable{titles: []string{s.title}, actions: s.actions, rows: m.rowForEach(s)}
		if err := table.write(out, table.columnForEach()); err != nil {
			return err
		}
	}
	return nil
}

func (m *Matrix) writeShared(out *render.Stream) error {
	var tables []*textTable
	byContent := map[string]*textTable{}
	teamSizes := activeMembers(m.site)
	for _, s := range m.sheets {
		table := &textTable{actions: s.actions}
		if m.chosen {
			table.rows = m.rowForEach(s)
		} else {
			table.rows, table.leftOut = m.sharedRows(s, teamSizes)
		}
		content := table.content()
		if byContent[content] == nil {
			byContent[content] = table
			tables = append(tables, table)
		}
		byContent[content].titles = append(byContent[content].titles, s.title)
	}
	for _, table := range tables {
		columns := table.columnForEach()
		if fitting(columns, table.labelWidth(out.Width), out.Width) < len(columns) {
			columns = table.sharedColumns()
		}
		if err := table.write(out, columns); err != nil {
			return err
		}
	}
	return nil
}

// content is the same for tables that read the same under their titles.
func (t *textTable) content() string {
	key := fmt.Appendf(nil, "%q %d", t.actions, t.leftOut)
	for _, row := range t.rows {
		key = fmt.Appendf(key, " %q %s", row.label, string(row.marks))
	}
	return string(key)
}

func (t *textTable) columnForEach() (columns []textColumn) {
	for i, action := range t.actions {
		columns = append(columns, textColumn{[]string{action}, i})
	}
	return columns
}

// sharedColumns gives one column to the actions that have the same marks in every row.
func (t *textTable) sharedColumns() (columns []textColumn) {
	for i, action := range t.actions {
		at := slices.IndexFunc(columns, func(column textColumn) bool {
			return !slices.ContainsFunc(t.rows, func(row textRow) bool { return row.marks[i] != row.marks[column.index] })
		})
		if at < 0 {
			at = len(columns)
			columns = append(columns, textColumn{index: i})
		} else {
			columns[at].actions[len(columns[at].actions)-1] += ","
		}
		columns[at].actions = append(columns[at].actions, action)
	}
	return columns
}

// labelWidth is that of the first column. A label of several words is wrapped at a quarter of the whole width.
func (t *textTable) labelWidth(whole int) int {
	width := len("user")
	for _, row := range t.rows {
		width = max(width, widest(pack(strings.Split(row.label, " "), whole/4)))
	}
	return width
}

// write prints the table, in several parts when it is too wide.
func (t *textTable) write(out *render.Stream, columns []textColumn) error {
	for _, title := range t.titles {
		out.Printf("%s\n", out.Paint(render.Bold, title))
	}
	labelWidth := t.labelWidth(out.Width)
	for len(columns) > 0 && len(t.rows) > 0 {
		count := fitting(columns, labelWidth, out.Width)
		if err := out.Table(t.part(columns[:count], labelWidth, out.Width)); err != nil {
			return err
		}
		columns = columns[count:]
		if len(columns) > 0 {
			out.Printf("\n")
		}
	}
	if t.leftOut > 0 {
		out.Prosef("%s may do none of this.", vocabulary.Count(t.leftOut, "user"))
	}
	out.Printf("\n")
	return out.Flush()
}

// part lays out columns that fit the width. Those of several actions share the spare room, by how much text each has.
func (t *textTable) part(columns []textColumn, labelWidth, width int) render.Table {
	spare := width - labelWidth
	wanted := 0
	for _, column := range columns {
		spare -= columnGap + widest(column.actions)
		wanted += column.overflow()
	}
	header := []render.Cell{{Items: []string{"user"}, Style: render.Bold}}
	for _, column := range columns {
		room := widest(column.actions) + max(spare, 0)*column.overflow()/max(wanted, 1)
		header = append(header, render.Cell{Items: pack(column.actions, room), Style: render.Bold})
	}
	styles := map[rune]render.Style{markAllowed: render.Green, markDenied: render.Dim, markUnknown: render.Yellow}
	table := render.Table{Rows: [][]render.Cell{header}}
	for _, row := range t.rows {
		cells := []render.Cell{render.Lines(pack(strings.Split(row.label, " "), labelWidth)...)}
		for _, column := range columns {
			mark := row.marks[column.index]
			cells = append(cells, render.Cell{Items: []string{string(mark)}, Style: styles[mark]})
		}
		table.Rows = append(table.Rows, cells)
	}
	return table
}

// overflow is how much more room the actions take on one line than the longest does alone.
func (c textColumn) overflow() int { return len(strings.Join(c.actions, " ")) - widest(c.actions) }

// fitting counts the first columns that fit in the width beside what is used. It is at least one, and a zero width is no limit.
func fitting(columns []textColumn, used, width int) int {
	for i, column := range columns {
		used += columnGap + widest(column.actions)
		if width > 0 && used > width && i > 0 {
			return i
		}
	}
	return len(columns)
}

// pack puts whole words on lines of that width; zero is no limit. A table would also break a name at its colon.
func pack(words []string, width int) (lines []string) {
	for _, word := range words {
		last := len(lines) - 1
		if last >= 0 && (width == 0 || utf8.RuneCountInString(lines[last]+" "+word) <= width) {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func widest(lines []string) (width int) {
	for _, line := range lines {
		width = max(width, utf8.RuneCountInString(line))
	}
	return width
}
