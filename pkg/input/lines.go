package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// Lines reads a stream line by line, in constant memory.
type Lines struct {
	reader *bufio.Reader
	number int
}

// NewLines reads r in any encoding that [Text] takes.
func NewLines(r io.Reader) *Lines {
	return &Lines{reader: bufio.NewReaderSize(newReader(r), maxLine+len("\r\n"))}
}

// Next returns the next line that is not blank, without its ending; it is valid until the next call.
// The error is [io.EOF] at the end. An [*Error] says that this line is too long or is not
// UTF-8, and that the lines after it can still be read.
func (l *Lines) Next() ([]byte, error) {
	for {
		line, err := l.reader.ReadSlice('\n')
		if len(line) == 0 {
			return nil, err
		}
		l.number++
		if errors.Is(err, bufio.ErrBufferFull) {
			for errors.Is(err, bufio.ErrBufferFull) {
				_, err = l.reader.ReadSlice('\n')
			}
			return nil, &Error{Line: l.number, Column: 1, Message: tooLarge("the line", maxLine).Error()}
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		// Files joined by cat keep their byte-order marks.
		line = bytes.TrimRight(bytes.TrimPrefix(line, []byte(byteOrderMark)), " \t\r\n")
		if fault := checkUTF8(line); fault != nil {
			fault.Line = l.number
			return nil, fault
		}
		if len(line) > 0 {
			return line, nil
		}
	}
}

// Number returns the number of the line that Next read last, counting blank ones.
func (l *Lines) Number() int { return l.number }

// Waiting reports whether Next may have to wait for input: the time to flush the answers so far.
func (l *Lines) Waiting() bool {
	ahead, _ := l.reader.Peek(l.reader.Buffered())
	return bytes.IndexByte(bytes.TrimLeft(ahead, " \t\r\n"), '\n') < 0
}
