package activity

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"

	"pulp-rbac/pkg/input"
)

// entry is one line of a source: a request in a log, an event of a history, or what could not be read.
type entry struct {
	Line
	event *Event
	fault error
	// log and number say where it stands.
	log    *logFile
	number int
}

func (e *entry) place() string { return e.log.name + ", line " + strconv.Itoa(e.number) }

// logFile is a log that can be read more than once.
type logFile struct {
	name string
	file *os.File
	// size is the file's when it was opened. A log that grows meanwhile is read that far each time.
	size int64
	// source is what the first reading found.
	source Source
}

// openLog copies a pipe to a temporary file, which only this process can read and which has no name where the system allows that.
func openLog(name string, stdin io.Reader) (l *logFile, err error) {
	l = &logFile{name: name}
	from := stdin
	if name == "-" {
		l.name = "stdin"
	} else {
		if l.file, err = os.Open(name); err != nil {
			return nil, l.cannotRead(err)
		}
		found, err := l.file.Stat()
		if err == nil && found.Mode().IsRegular() {
			l.size = found.Size()
			return l, nil
		}
		defer l.file.Close() //nolint:errcheck // It was only read.
		if err == nil && found.IsDir() {
			return nil, fmt.Errorf("the log %s is a folder; give each file in it with a --log of its own", name)
		}
		from = l.file
	}
	if l.file, err = os.CreateTemp("", "pulp-rbac-log-"); err != nil {
		return nil, fmt.Errorf("%s needs a temporary file: %w", l.name, err)
	}
	_ = os.Remove(l.file.Name()) // Where an open file cannot be removed, close does it.
	if l.size, err = io.Copy(l.file, from); err != nil {
		l.close()
		return nil, l.cannotRead(err)
	}
	return l, nil
}

func (l *logFile) close() {
	_ = l.file.Close() // Nothing of it is kept.
	if l.file.Name() != l.name {
		_ = os.Remove(l.file.Name())
	}
}

func (l *logFile) cannotRead(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return fmt.Errorf("cannot read the log %s: %w", l.name, err)
}

// entryReader reads a log's entries in order.
type entryReader struct {
	log     *logFile
	section *io.SectionReader
	lines   *input.Lines
	ended   bool
}

func (l *logFile) open() (*entryReader, error) {
	r := &entryReader{log: l, section: io.NewSectionReader(l.file, 0, l.size)}
	buffered := bufio.NewReader(r.section)
	var text io.Reader = buffered
	if start, _ := buffered.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, l.cannotRead(err)
		}
		text = unpacked
	}
	r.lines = input.NewLines(text)
	return r, nil
}

// position is how many of the file's bytes have been read.
func (r *entryReader) position() int64 {
	offset, _ := r.section.Seek(0, io.SeekCurrent) // It cannot fail.
	return offset
}

// next passes over the lines that are no requests. Its error is [io.EOF] at the end.
func (r *entryReader) next() (*entry, error) {
	for !r.ended {
		text, err := r.lines.Next()
		e := &entry{log: r.log, number: r.lines.Number()}
		switch {
		case err == nil && isEvent(text):
			e.readEvent(text)
		case err == nil:
			e.Line, e.fault = ParseLine(string(text))
		case errors.Is(err, io.EOF):
			return nil, err
		case errors.As(err, new(*input.Error)):
			e.fault = errors.New("the line is too long, or is not UTF-8")
		case errors.As(err, new(*fs.PathError)):
			return nil, r.log.cannotRead(err)
		case errors.Is(err, io.ErrUnexpectedEOF): // A log that is still being packed, or was cut off.
			r.ended = true
			e.fault = errors.New("the gzipped file ends early")
		default:
			r.ended = true
			e.fault = errors.New("the gzipped file is damaged, and nothing after this was read")
		}
		if !errors.Is(e.fault, ErrNoRequest) {
			return e, nil
		}
	}
	return nil, io.EOF
}

// isEvent looks for a key that an event has. In a log's line that is wrapped in JSON, every quote is escaped.
func isEvent(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(text, " \t"), []byte("{")) && bytes.Contains(text, []byte(`"question"`))
}

func (e *entry) readEvent(text []byte) {
	event := &Event{}
	if cause := decodeEvent(text, event); cause != "" {
		e.fault = errors.New(`the line is not an event as "activity list --format json" prints one: ` + cause)
		return
	}
	event.Time = event.Time.UTC()
	event.Question.User = event.User
	e.event, e.Time = event, event.Time
}

// decodeEvent returns what is wrong with the text, in words that repeat none of it, or "".
func decodeEvent(text []byte, event *Event) (cause string) {
	if len(text) > MaxLine {
		return "it is longer than 64 KiB"
	}
	err := json.Unmarshal(text, event)
	if errors.As(err, new(*json.SyntaxError)) { // It may have no fault but a trailing comma.
		if text, err = input.JSON(text); err != nil {
			return "it is not one whole JSON object"
		}
		err = json.Unmarshal(text, event)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return "its " + strconv.Quote(wrong.Field) + " is of the wrong type"
	}
	switch {
	case event.Time.IsZero():
		return `its "time" is not written as 2026-03-02T10:00:00Z is`
	case err != nil:
		return "one of its values is malformed"
	case event.Status == 0:
		return `it has no "status"`
	case slices.ContainsFunc(slices.Collect(maps.Keys(event.Covers)), func(t Traffic) bool { return t != API && t != Downloads && t != Tasks }):
		return `its "covers" has a word other than api, downloads and tasks`
	default:
		return ""
	}
}

// mergeByTime calls each with the entries of all the readers, taking the oldest first. Each log is taken to be in order.
func mergeByTime(readers []*entryReader, each func(*entry) error) error {
	heads := make([]*entry, len(readers))
	advance := func(i int) (err error) {
		if heads[i], err = readers[i].next(); errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
	for i := range readers {
		if err := advance(i); err != nil {
			return err
		}
	}
	for {
		oldest := -1
		for i, head := range heads {
			if head != nil && (oldest < 0 || head.Time.Before(heads[oldest].Time)) {
				oldest = i
			}
		}
		if oldest < 0 {
			return nil
		}
		if err := each(heads[oldest]); err != nil {
			return err
		}
		if err := advance(oldest); err != nil {
			return err
		}
	}
}
