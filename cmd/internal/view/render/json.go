package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// JSON prints data as pulp-cli does, since scripts search its output: in ASCII, on one
// line with a space after each comma and colon, or indented on a terminal.
func (s *Stream) JSON(data any) error {
	var encoded bytes.Buffer
	encoder := newEncoder(&encoded)
	if s.Terminal {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(data); err != nil {
		return err
	}
	out := make([]byte, 0, encoded.Len()+encoded.Len()/8)
	for rest := encoded.Bytes(); len(rest) > 0; {
		if rest[0] != '"' {
			out = append(out, rest[0])
			if !s.Terminal && (rest[0] == ',' || rest[0] == ':') {
				out = append(out, ' ')
			}
			rest = rest[1:]
			continue
		}
		end := endOfString(rest)
		switch {
		case !s.Color:
			out = appendASCII(out, rest[:end])
		case rest[end] == ':':
			out = append(out, s.Paint(Blue, string(appendASCII(nil, rest[:end])))...)
		default:
			out = append(out, s.Paint(Green, string(appendASCII(nil, rest[:end])))...)
		}
		rest = rest[end:]
	}
	_, err := s.Write(out)
	return err
}

// JSONLines returns an encoder of one compact value a line, which escapes what is not [Safe].
func (s *Stream) JSONLines() *json.Encoder {
	return newEncoder(escaping{s})
}

// CompactJSON writes a value in one way, whatever spaces, escapes and order of keys it came with.
func CompactJSON(raw json.RawMessage) string {
	var (
		value any
		text  bytes.Buffer
	)
	if json.Unmarshal(raw, &value) != nil || newEncoder(&text).Encode(value) != nil {
		return string(raw)
	}
	return string(bytes.TrimSpace(text.Bytes()))
}

func newEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}

// escaping is a writer that applies [escapeUnsafe]. Each write must hold whole characters.
type escaping struct{ out io.Writer }

func (e escaping) Write(text []byte) (int, error) {
	if _, err := e.out.Write(escapeUnsafe(text)); err != nil {
		return 0, err
	}
	return len(text), nil
}

// endOfString returns the length of the JSON string that text starts with.
func endOfString(text []byte) int {
	end := 1
	for ; text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	return end + 1
}

func appendASCII(out, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		text = text[size:]
		if r <= '~' {
			out = append(out, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return out
}
