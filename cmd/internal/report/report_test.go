package report

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const (
	markup    = `</th><img src=x onerror="document.title='run'"><script>document.title='run'</script>`
	formula   = `=HYPERLINK("x",1)`
	typ       = "repositories/rpm/rpm"
	el9       = typ + ":el9"
	oddObject = typ + ":" + markup
)

// oddMatrix has names that a browser or a spreadsheet would run.
func oddMatrix(t *testing.T) Matrix {
	t.Helper()
	site, err := evaluator.New(&rbac.State{
		Users:       []rbac.User{{Username: "bob", Groups: []string{markup}}, {Username: formula}, {Username: "@jack"}},
		Groups:      []rbac.Group{{Name: markup}},
		Objects:     []rbac.Object{{Type: typ, Name: "el9"}, {Type: typ, Name: markup}},
		Assignments: []rbac.Assignment{{Group: markup, Role: "rpm.rpmrepository_viewer", Object: el9}},
	})
	if err != nil {
		t.Fatal(err)
	}
	m := Matrix{Title: markup, Source: markup}
	for _, ref := range []string{el9, oddObject} {
		rows, err := audit.Matrix(site, []rbac.Question{{Action: "retrieve", Type: typ, Object: ref}, {Action: "sync", Type: typ, Object: ref}})
		if err != nil {
			t.Fatal(err)
		}
		m.Sheets = append(m.Sheets, Sheet{Title: ref, Object: ref, Actions: []string{"retrieve", "sync"}, Rows: rows})
	}
	return m
}

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	var text strings.Builder
	if err := oddMatrix(t).WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
	want := [][]string{
		{"user", "object", "retrieve", "sync"},
		{"'" + formula, el9, "deny", "deny"},
		{"'@jack", el9, "deny", "deny"},
		{"admin", el9, "allow", "allow"},
		{"bob", el9, "allow", "deny"},
		{"'" + formula, oddObject, "deny", "deny"},
	}
	if err != nil || len(records) != 9 || !slices.EqualFunc(records[:len(want)], want, slices.Equal) {
		t.Errorf("got %v:\n%s", err, &text)
	}
}

func TestNamesStayTextInHTML(t *testing.T) {
	var page strings.Builder
	if err := oddMatrix(t).WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if text := page.String(); strings.Contains(text, "<img") || strings.Count(text, "<script>") != 1 || !strings.Contains(text, "&lt;img") {
		t.Errorf("a name became markup:\n%s", text)
	}
}

func TestAWideMatrixIsSplitToFitTheTerminal(t *testing.T) {
	var text strings.Builder
	out := render.NewStream(&text, func(string) string { return "" })
	out.Width = len(formula) + len("   retrieve")
	m := oddMatrix(t)
	m.Sheets = m.Sheets[:1]
	if err := m.WriteText(out); err != nil {
		t.Fatal(err)
	}
	if got := text.String(); strings.Count(got, "\n"+formula) != 2 || !strings.Contains(got, " retrieve\n") || !strings.Contains(got, " sync\n") {
		t.Errorf("want each action in a table of its own:\n%s", got)
	}
}
