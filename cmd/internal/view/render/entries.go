package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

// Entry is a name with some lines about it.
type Entry struct {
	// Sign goes before the name, in the style. Both may be empty.
	Sign  string
	Style Style
	Name  string
	Lines []string
}

// Entries prints each name in one column and its lines in a second. A name that is too long for the column gets a line of its own.
func (s *Stream) Entries(entries []Entry) {
	const margin, gap, widest = 2, 2, 34
	limit := widest
	if s.Width > 0 {
		limit = min(widest, s.Width/3)
	}
	column := 0
	for _, e := range entries {
		if width := e.width(); width <= limit {
			column = max(column, width)
		}
	}
	indent := margin + max(column, margin) + gap
	for _, e := range entries {
		lead := strings.Repeat(" ", margin)
		if e.Sign != "" {
			lead += s.Paint(e.Style, e.Sign) + " "
		}
		if e.width() > column || len(e.Lines) == 0 {
			s.Wrap(lead, margin+e.width()-twwidth.Width(Safe(e.Name)), e.Name)
			lead = strings.Repeat(" ", indent)
		} else {
			lead += Safe(e.Name) + strings.Repeat(" ", indent-margin-e.width())
		}
		for _, line := range e.Lines {
			s.hang(lead, indent, margin, line)
			lead = strings.Repeat(" ", indent)
		}
	}
}

func (e *Entry) width() int { return twwidth.Width(strings.TrimPrefix(e.Sign+" ", " ") + Safe(e.Name)) }

// Heading prints the title of a part.
func (s *Stream) Heading(title string) { s.Printf("%s\n", s.Paint(Bold, title+":")) }

// FirstLines returns at most that many lines, of which the last then counts the rest. Zero is no limit.
func FirstLines(lines []string, most int, noun string) []string {
	if most == 0 || len(lines) <= most {
		return lines
	}
	return append(slices.Clone(lines[:most-1]), fmt.Sprintf("… and %d more %ss; --all lists them", len(lines)-most+1, noun))
}
