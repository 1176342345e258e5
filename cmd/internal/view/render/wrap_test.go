package render

import (
	"strings"
	"testing"
)

func TestProseBreaksBetweenWordsAtTheTerminalsEdge(t *testing.T) {
	for width, want := range map[int]string{
		0:  "bob   rpm_syncer, on repository el9, through group release\n",
		36: "bob   rpm_syncer, on repository el9,\n      through group release\n",
	} {
		var text strings.Builder
		out := NewStream(&text, func(string) string { return "" })
		out.Width = width
		if out.Wrap("bob   ", 6, "rpm_syncer, on repository el9, through group release"); text.String() != want {
			t.Errorf("at width %d, got %q", width, &text)
		}
	}
}
