package activity_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func linesOfLog(count int) []byte {
	var text bytes.Buffer
	for i := range count {
		fmt.Fprintf(&text, `pulp [%x]: ::1 - admin [02/Jan/2027:14:21:%02d +0000] "GET /pulp/api/v3/users/ HTTP/1.1" 200 39 "-" "curl"`+"\n", i, i%60)
	}
	return text.Bytes()
}

func gzipped(t *testing.T, text []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(text); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

// readBytes reads a log from a file and from stdin, which must agree.
func readBytes(t *testing.T, content []byte) (events int, coverage *activity.Coverage, err error) {
	site, err := evaluator.New(&rbac.State{Format: 1})
	name := filepath.Join(t.TempDir(), "access.log")
	if err != nil || os.WriteFile(name, content, 0o600) != nil {
		t.Fatal(err)
	}
	var counts [2]int
	for i, name := range []string{"-", name} {
		sources := activity.Sources{Logs: []string{name}, Stdin: bytes.NewReader(content), Period: activity.Day}
		coverage, err = activity.Read(t.Context(), site, sources, nil, func(*activity.Event) error {
			counts[i]++
			return nil
		})
	}
	if counts[0] != counts[1] {
		t.Errorf("stdin has %d events, and the file %d", counts[0], counts[1])
	}
	return counts[1], coverage, err
}

func TestWhatCannotBeReadOfALogIsCountedAndTheRestIsRead(t *testing.T) {
	three := linesOfLog(3)
	packed := gzipped(t, three)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(bytes.ReplaceAll(three, []byte("\n"), []byte("\r\n")))
	if err != nil {
		t.Fatal(err)
	}
	around := func(line string) []byte { return slices.Concat(three, []byte(line+"\n"), three) }
	const event = ` {"time": "2027-01-02T14:21:00Z", "user": "admin", "question" : {"action": "list", "type": "users"}, `
	const gzipHeader, reservedBlockType = 10, 0x07
	for name, test := range map[string]struct {
		content []byte
		events  int
		fault   string
	}{
		"no last newline":       {bytes.TrimSpace(three), 3, ""},
		"UTF-16":                {wide, 3, ""},
		"UTF-16 in gzip":        {gzipped(t, wide), 3, ""},
		"two gzip members":      {slices.Concat(packed, packed), 6, ""},
		"a member cut short":    {slices.Concat(packed, packed[:gzipHeader+2]), 3, "ends early"},
		"a corrupt member":      {slices.Concat(packed, packed[:gzipHeader], []byte{reservedBlockType}, packed), 3, "damaged"},
		"a wrong checksum":      {slices.Concat(packed[:len(packed)-8], make([]byte, 8)), 3, "damaged"},
		"text after gzip":       {slices.Concat(packed, three), 3, "damaged"},
		"another kind of line":  {around("Traceback (most recent call last):"), 6, ""},
		"a line over 64 KiB":    {around(strings.Repeat("x", 64<<10+1)), 6, "line 4: the line is longer"},
		"a line of megabytes":   {around(strings.Repeat("x", 3<<20)), 6, "line 4: the line is too long"},
		"a line in Latin-1":     {around("Jos\xe9"), 6, "line 4"},
		"a history's cut event": {around(`{"time":"2027-01-02T14:21:00Z","question":{`), 6, "whole JSON"},
		"a trailing comma":      {[]byte(event + `"status": 200,}`), 1, ""},
		"a status as text":      {around(event + `"status": "200"}`), 6, `"status" is of the wrong type`},
		"unknown traffic":       {around(event + `"status": 200, "covers": {"API": "2027-01-02T14:21:00Z"}}`), 6, `"covers"`},
	} {
		events, coverage, err := readBytes(t, test.content)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if events != test.events || coverage.NotUnderstood != min(len(test.fault), 1) || !strings.Contains(coverage.Example, test.fault) {
			t.Errorf("%s: got %d events and %+v", name, events, coverage)
		}
	}
}

func TestALogWithNoRequestIsAnError(t *testing.T) {
	for content, want := range map[string]string{
		"":                            "no request in it;",
		"Booting worker\n":            "no request in it;",
		"\x1f\x8b\x08":                "cannot read the log",
		`::1 [today] "GET / x" 200 1`: "line 1: the line's date",
	} {
		if _, _, err := readBytes(t, []byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}
