// Package render prints results: as JSON or YAML for scripts, and as tables and text for people.
package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"golang.org/x/term"
)

const (
	bufferSize   = 64 << 10
	defaultWidth = 80
	pipeWidth    = 120
	reset        = "\x1b[0m"
)

// Stream is stdout or stderr. A failed write sticks, and [Stream.Flush] reports it.
type Stream struct {
	// Terminal says that a person is reading.
	Terminal bool
	// Color says that escape codes may be used.
	Color bool
	// Width is the terminal's number of columns; zero means no limit.
	Width int

	w      io.Writer
	buffer *bufio.Writer
}

// NewStream returns a stream to w that writes at once. It finds out whether w is a terminal.
func NewStream(w io.Writer, getenv func(string) string) *Stream {
	s := &Stream{w: w}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		s.Terminal = true
		s.Color = getenv("NO_COLOR") == "" && getenv("TERM") != "dumb"
		width, _, _ := term.GetSize(int(file.Fd()))
		columns, _ := strconv.Atoi(getenv("COLUMNS"))
		s.Width = cmp.Or(max(width, 0), max(columns, 0), defaultWidth)
	}
	return s
}

// Buffered makes the stream hold what is written until it is flushed, and returns it.
func (s *Stream) Buffered() *Stream {
	s.buffer = bufio.NewWriterSize(s.w, bufferSize)
	s.w = s.buffer
	return s
}

// Write passes bytes on as they are.
func (s *Stream) Write(p []byte) (int, error) { return s.w.Write(p) }

// Printf prints as it is told: pass users' text through [Safe] first.
func (s *Stream) Printf(format string, args ...any) { fmt.Fprintf(s.w, format, args...) }

// Linef prints one line, made [Safe] as a whole.
func (s *Stream) Linef(format string, args ...any) {
	fmt.Fprintln(s.w, Safe(fmt.Sprintf(format, args...)))
}

// Wrap prints a lead, as it is, and then text, made [Safe] and broken between words to fit the
// stream's width. Further lines are indented by that many columns, which the lead is taken to fill.
func (s *Stream) Wrap(lead string, indent int, text string) { s.hang(lead, indent, 0, text) }

// hang is [Stream.Wrap] that indents further lines by some more columns.
func (s *Stream) hang(lead string, indent, more int, text string) {
	const narrowest = 20 // With less room than this beside the lead, the text goes under it.
	text = Safe(text)
	if s.Width == 0 || indent+len(text) <= s.Width {
		fmt.Fprintln(s.w, strings.TrimRight(lead+text, " "))
		return
	}
	if s.Width-indent < narrowest && indent+twwidth.Width(text) > s.Width {
		fmt.Fprintln(s.w, strings.TrimRight(lead, " "))
		indent = min(indent, 6)
		lead = strings.Repeat(" ", indent)
	}
	var line strings.Builder
	line.WriteString(lead)
	used := indent
	for i, word := range strings.Split(text, " ") {
		size := twwidth.Width(word)
		switch {
		case i == 0:
		case used+1+size > s.Width:
			used = indent + more
			line.WriteString("\n" + strings.Repeat(" ", used))
		default:
			line.WriteByte(' ')
			used++
		}
		line.WriteString(word)
		used += size
	}
	fmt.Fprintln(s.w, line.String())
}

// ForPeople returns the stream with a limit on its width, which in a pipe is that of a wide terminal.
func (s *Stream) ForPeople() *Stream {
	limited := *s
	limited.Width = cmp.Or(s.Width, pipeWidth)
	return &limited
}

// Prosef prints a sentence as [Stream.Wrap] does.
func (s *Stream) Prosef(format string, args ...any) { s.Wrap("", 0, fmt.Sprintf(format, args...)) }

// Flush writes what is held, and returns the first error of any write.
func (s *Stream) Flush() error {
	if s.buffer == nil {
		return nil
	}
	return s.buffer.Flush()
}

// Style is a colour or a weight. The zero style is plain.
type Style string

// The styles, as their terminal codes.
const (
	Bold   Style = "1"
	Dim    Style = "2"
	Red    Style = "31"
	Green  Style = "32"
	Yellow Style = "33"
	Blue   Style = "34"
)

// Paint returns text made [Safe], in the style where the stream has colour.
func (s *Stream) Paint(style Style, text string) string {
	if !s.Color || style == "" || text == "" {
		return Safe(text)
	}
	return "\x1b[" + string(style) + "m" + Safe(text) + reset
}
