package input_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/input"
)

func wide(order binary.AppendByteOrder, text string) (raw []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return raw
}

func savedAs(text string) map[string][]byte {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string][]byte{
		"UTF-8":             []byte(text),
		"UTF-8 with mark":   []byte("\uFEFF" + text),
		"CRLF":              []byte(crlf),
		"UTF-16LE":          wide(binary.LittleEndian, text),
		"UTF-16BE":          wide(binary.BigEndian, text),
		"Notepad's Unicode": wide(binary.LittleEndian, "\uFEFF"+crlf),
		"UTF-16BE, marked":  wide(binary.BigEndian, "\uFEFF"+text),
	}
}

func TestEveryEncodingReadsTheSame(t *testing.T) {
	want := "\n{\"zoë\": \"🔑\"}\n" + strings.Repeat("[1]\n", 300)
	for name, raw := range savedAs(want) {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, raw, 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := input.ReadFile(path, input.MaxFile); err != nil || string(got) != want {
			t.Errorf("%s, from a file: %q, %v", name, got, err)
		}
		if got, err := input.ReadAll(iotest.OneByteReader(bytes.NewReader(raw)), input.MaxFile); err != nil || string(got) != want {
			t.Errorf("%s, from a pipe: %q, %v", name, got, err)
		}
	}
}

func allLines(raw []byte) (got []string) {
	lines := input.NewLines(bytes.NewReader(raw))
	for {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF):
			return got
		case err != nil:
			got = append(got, err.Error())
		default:
			got = append(got, fmt.Sprintf("%d %s", lines.Number(), line))
		}
	}
}

func TestLinesSkipBlankOnesInEveryEncoding(t *testing.T) {
	for name, raw := range savedAs("{\"a\": \"é\"}\n\n \t\n\uFEFF{}\nlast") {
		if diff := cmp.Diff([]string{`1 {"a": "é"}`, "4 {}", "5 last"}, allLines(raw)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestLinesGoOnAfterABadOne(t *testing.T) {
	want := []string{
		"line 1, column 1: the line is larger than the limit of 1 MiB",
		"line 2, column 3: the byte 0xEB is not UTF-8; save the file as UTF-8",
		"3 good",
	}
	if diff := cmp.Diff(want, allLines([]byte(strings.Repeat("x", 3*input.MaxLine)+"\nzo\xEB\ngood\n"))); diff != "" {
		t.Error(diff)
	}
}

func TestLinesSayWhenTheyWouldWait(t *testing.T) {
	lines := input.NewLines(strings.NewReader("one\ntwo\n\nthr"))
	for _, want := range []bool{false, true} {
		if _, err := lines.Next(); err != nil || lines.Waiting() != want {
			t.Errorf("after line %d: waiting is %v, %v", lines.Number(), !want, err)
		}
	}
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func TestWhatIsNotTextOrHasNoEndIsRefused(t *testing.T) {
	for want, r := range map[string]io.Reader{
		"it is larger than the limit of 1 MiB":         endless(' '),
		"it is not UTF-8 or UTF-16 text":               endless(0),
		"save it as UTF-8":                             strings.NewReader("\xFF\xFE\x00\x00{\x00\x00\x00"),
		"line 2, column 4: the byte 0xEB is not UTF-8": strings.NewReader("{\n\"zo\xEB\""),
	} {
		if _, err := input.ReadAll(r, 1<<20); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAMissingFileIsNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent")
	if _, err := input.ReadFile(path, input.MaxFile); !errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), "cannot read "+path) {
		t.Errorf("got %v", err)
	}
}

func TestTrailingCommasGoAndStringsStay(t *testing.T) {
	got, err := input.JSON([]byte(` [{"a": ",]", "b": [1e3, "\",}",],}, ] `))
	if want := `[{"a": ",]", "b": [1e3, "\",}" ] }  ]`; err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestBrokenJSONNamesThePlaceAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		``:                       "line 1, column 1: the JSON is cut short: expected a JSON value",
		"[\n\"é\" 2]":            `line 2, column 5: expected "," or "]", found 2`,
		`[,]`:                    `line 1, column 2: expected a JSON value, found ","`,
		`[1,,]`:                  `line 1, column 4: expected a JSON value, found ","`,
		`{"a": 1, "\u0061": 2}`:  `line 1, column 10: the key "a" is repeated; keep one`,
		`{"a": True}`:            "line 1, column 7: expected a JSON value, found True",
		`{'a': 1}`:               `line 1, column 2: expected a key in double quotes, found "'"; JSON takes only straight double quotes (")`,
		`["C:\dir"]`:             `line 1, column 2: this string has a backslash that starts no escape; write a backslash as \\`,
		`["ab`:                   "line 1, column 5: the JSON is cut short inside a string",
		`{} {}`:                  `line 1, column 4: expected nothing after the end of the JSON value, found "{"`,
		"[// why\n]":             "line 1, column 2: expected a JSON value, found a comment, which JSON does not have",
		strings.Repeat("[", 999): "line 1, column 65: lists and objects nest deeper than the limit of 64 levels",
	} {
		if _, err := input.JSON([]byte(text)); err == nil || err.Error() != want {
			t.Errorf("%.30s: got %v, want %s", text, err, want)
		}
	}
}

func FuzzJSONAgreesWithTheStandardLibrary(f *testing.F) {
	f.Add(`{"a": [1, -0.5e+3, "\u00e9\n", null, true,], "b": {},}`)
	f.Fuzz(func(t *testing.T, text string) {
		value, err := input.JSON([]byte(text))
		if err == nil && !json.Valid(value) {
			t.Errorf("gave invalid JSON: %q", value)
		}
		if err != nil && json.Valid([]byte(text)) && !strings.Contains(err.Error(), "repeated") && !strings.Contains(err.Error(), "limit") {
			t.Errorf("refused valid JSON: %v", err)
		}
	})
}
