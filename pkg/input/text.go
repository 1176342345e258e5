// Package input reads the files that users give, however their editor saved them: as UTF-8 or UTF-16, with or without a
// byte-order mark, with any line ending, and in JSON with trailing commas. It holds the limits on size and nesting, and
// its errors name the line and column.
//
// Start with [ReadFile], then [JSON], which has an example.
package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// The limits on what is read. Sizes are in bytes.
const (
	// MaxState is for a state file, and MaxFile for every other file that is read whole.
	MaxState = 1 << 30
	MaxFile  = 64 << 20
	// maxLine is for one line of a stream.
	maxLine = 1 << 20
)

const byteOrderMark = "\uFEFF"

// ReadFile returns a file's text as [Text] does, or refuses a file of more than limit bytes.
// Its errors name the file; a missing one matches [fs.ErrNotExist].
func ReadFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Named(path, err)
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	text, err := ReadAll(file, limit)
	return text, Named(path, err)
}

// ReadAll returns a reader's text as [Text] does, or refuses more than limit bytes.
func ReadAll(r io.Reader, limit int64) ([]byte, error) {
	size := int64(0)
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
	}
	if size > limit {
		return nil, tooLarge("it", limit)
	}
	// One byte more than the size shows at once whether the end was reached.
	raw := make([]byte, max(size+1, bytes.MinRead))
	n, err := io.ReadFull(r, raw)
	raw = raw[:n]
	if _, notText := encodingOf(raw); err == nil && notText == nil {
		raw, err = io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(raw), r), limit+1))
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, err
	}
	if int64(len(raw)) > limit {
		return nil, tooLarge("it", limit)
	}
	return Text(raw)
}

// Text returns raw as UTF-8, with no byte-order mark and with "\n" ending each line.
// The result is raw itself, or a part of it, when nothing has to change.
func Text(raw []byte) ([]byte, error) {
	wide, err := encodingOf(raw)
	if err == nil && wide != nil {
		raw, err = wide.NewDecoder().Bytes(raw)
	}
	if err != nil {
		return nil, err
	}
	text := bytes.TrimPrefix(raw, []byte(byteOrderMark))
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		for i, c := range text {
			if c == '\r' {
				text[i] = '\n'
			}
		}
	}
	if err := checkUTF8(text); err != nil {
		return nil, err
	}
	return text, nil
}

// newReader returns a stream as UTF-8 with no byte-order mark, in constant memory.
// It waits for the stream's first bytes.
func newReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(2) // A failure comes again on the first read.
	if wide, _ := encodingOf(head); wide != nil {
		buffered = bufio.NewReader(wide.NewDecoder().Reader(buffered))
		head, _ = buffered.Peek(1)
	}
	if len(head) > 0 && head[0] == byteOrderMark[0] {
		if head, _ = buffered.Peek(len(byteOrderMark)); string(head) == byteOrderMark {
			_, _ = buffered.Discard(len(byteOrderMark))
		}
	}
	return buffered
}

// encodingOf returns the kind of UTF-16 that text starts with, or nil for UTF-8. With no mark it
// goes by the first character, which is ASCII in every format that we read.
func encodingOf(head []byte) (encoding.Encoding, error) {
	switch {
	case len(head) < 2:
		return nil, nil
	case head[0] == 0 && head[1] == 0, len(head) >= 4 && head[2] == 0 && head[3] == 0:
		return nil, errors.New("it is not UTF-8 or UTF-16 text; save it as UTF-8")
	case head[0] == 0xFF && head[1] == 0xFE, head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case head[0] == 0xFE && head[1] == 0xFF, head[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	default:
		return nil, nil
	}
}

// checkUTF8 refuses a legacy code page, since guessing which one would change names silently.
func checkUTF8(text []byte) *Error {
	if utf8.Valid(text) {
		return nil
	}
	for offset := 0; ; {
		r, size := utf8.DecodeRune(text[offset:])
		if r == utf8.RuneError && size == 1 {
			return ErrorAt(text, offset, fmt.Sprintf("the byte 0x%02X is not UTF-8; save the file as UTF-8", text[offset]))
		}
		offset += size
	}
}

func tooLarge(what string, limit int64) error {
	size := fmt.Sprintf("%d bytes", limit)
	if limit%(1<<20) == 0 {
		size = fmt.Sprintf("%d MiB", limit>>20)
	}
	return fmt.Errorf("%s is larger than the limit of %s", what, size)
}
