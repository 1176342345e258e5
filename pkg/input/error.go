package input

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"unicode/utf8"
)

// Error is a fault at one place in a text. Lines and columns count characters, from 1.
type Error struct {
	Line, Column int
	Message      string
}

// ErrorAt builds the error for a fault at a byte offset in text.
func ErrorAt(text []byte, offset int, message string) *Error {
	before := text[:min(offset, len(text))]
	return &Error{
		Line:    1 + bytes.Count(before, []byte("\n")),
		Column:  1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]),
		Message: message,
	}
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// Named puts the name of a file or a flag before an error about its text. Nil stays nil.
func Named(name string, err error) error {
	if err == nil {
		return nil
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", name, failed.Err)
	}
	return fmt.Errorf("%s: %w", name, err)
}
