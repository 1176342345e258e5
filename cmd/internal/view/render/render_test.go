package render

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

func printed(t *testing.T, stream Stream, write func(*Stream) error) string {
	t.Helper()
	var text strings.Builder
	stream.w = &text
	if err := write(&stream); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestJSONIsLaidOutAsPythonDoes(t *testing.T) {
	data := json.RawMessage(`{"b":"a, \"b\": <é😀\u001b` + "\x7f" + `>\\","a":[1,{},[],null]}`)
	for _, c := range []struct {
		stream Stream
		want   string
	}{
		{Stream{}, `{"b": "a, \"b\": <\u00e9\ud83d\ude00\u001b\u007f>\\", "a": [1, {}, [], null]}` + "\n"},
		{Stream{Terminal: true}, "{\n" + `  "b": "a, \"b\": <\u00e9\ud83d\ude00\u001b\u007f>\\",` +
			"\n  \"a\": [\n    1,\n    {},\n    [],\n    null\n  ]\n}\n"},
	} {
		if diff := cmp.Diff(c.want, printed(t, c.stream, func(s *Stream) error { return s.JSON(data) })); diff != "" {
			t.Error(diff)
		}
	}
}

func TestYAMLSortsKeysAndKeepsTypes(t *testing.T) {
	data := json.RawMessage(`{"name":"no","id":12345678901,"list":["1",null],"code":"\u001b[0m"}`)
	want := "code: \"\\e[0m\"\nid: 12345678901\nlist:\n- \"1\"\n- null\nname: \"no\"\n"
	if diff := cmp.Diff(want, printed(t, Stream{}, func(s *Stream) error { return s.YAML(data) })); diff != "" {
		t.Error(diff)
	}
}

func TestYAMLAndJSONLinesEscapeWhatATerminalWouldObey(t *testing.T) {
	data := map[string][]string{"k\u202e": {"é\u202e", "two\nlines\u2066", "a\u2028b", "a\u0085\u007f", "plain é", "1"}}
	want := `"k\u202e":
- "é\u202e"
- "two\nlines\u2066"
- "a\Lb"
- "a\N\x7F"
- plain é
- "1"
`
	if diff := cmp.Diff(want, printed(t, Stream{}, func(s *Stream) error { return s.YAML(data) })); diff != "" {
		t.Error(diff)
	}
	want = `{"k\u202e":["é\u202e","two\nlines\u2066","a\u2028b","a\u0085\u007f","plain é","1"]}` + "\n"
	if diff := cmp.Diff(want, printed(t, Stream{}, func(s *Stream) error { return s.JSONLines().Encode(data) })); diff != "" {
		t.Error(diff)
	}
}

func TestSafeSpellsOutWhatATerminalWouldObey(t *testing.T) {
	for text, want := range map[string]string{
		`café 日本 "a\b"`: `café 日本 "a\b"`,
		"\x1b[2J":       `\x1b[2J`,
		"a\r\nb\t":      `a\r\nb\t`,
		"\u009b\u202e":  `\u009b\u202e`,
		"\x9b":          `\x9b`,
	} {
		if got := Safe(text); got != want {
			t.Errorf("Safe(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestShellQuotesWhatAShellWouldRead(t *testing.T) {
	got := Shell("add", "", "east@remotes/rpm/rpm:up", "it's $(here)", "a\n'é")
	if want := `add "" east@remotes/rpm/rpm:up 'it'"'"'s $(here)' $'a\012\047\303\251'`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTableWrapsAtWordsAndKeepsColumnsAligned(t *testing.T) {
	table := Table{Header: []string{"NAME", "WHEN"}, Rows: [][]Cell{
		{Lines("日本"), Lines("has_model_perms:rpm.view_rpmremote", "two words")},
		{Lines("a\tb")},
	}}
	want := "NAME  WHEN\n日本  has_model_perms:\n      rpm.view_rpmremote\n      two words\na\\tb\n"
	if diff := cmp.Diff(want, printed(t, Stream{Width: 26}, func(s *Stream) error { return s.Table(table) })); diff != "" {
		t.Error(diff)
	}
}

func TestTableWrapsProseBeforeItBreaksAName(t *testing.T) {
	var table Table
	table.Add("rpm.rpmrepository_owner", "may do it all")
	want := "rpm.rpmrepository_owner  may do\n                         it all\n"
	if diff := cmp.Diff(want, printed(t, Stream{Width: 31}, func(s *Stream) error { return s.Table(table) })); diff != "" {
		t.Error(diff)
	}
}

func TestTableFitsAnyWidthAndLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	letters := []rune("ab é日:/_ ")
	for range 100 {
		var table Table
		written := 0
		for range 3 {
			cells := make([]string, 3)
			for i := range cells {
				for range random.IntN(40) {
					cells[i] += string(letters[random.IntN(len(letters))])
				}
				written += len(strings.ReplaceAll(cells[i], " ", ""))
			}
			table.Add(cells...)
		}
		width := 16 + random.IntN(60)
		text := printed(t, Stream{Width: width}, func(s *Stream) error { return s.Table(table) })
		if shown := len(strings.Join(strings.Fields(text), "")); shown != written {
			t.Fatalf("%d bytes of %d are shown:\n%s", shown, written, text)
		}
		for line := range strings.SplitSeq(text, "\n") {
			if twwidth.Width(line) > width {
				t.Fatalf("wider than %d:\n%s", width, text)
			}
		}
	}
}
