package report

import (
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/testdata/worlds"
)

const (
	markup    = `</th><img src=x onerror="document.title='run'"><script>document.title='run'</script>`
	formula   = `=HYPERLINK("x",1)`
	typ       = "repositories/rpm/rpm"
	el9       = typ + ":el9"
	oddObject = typ + ":" + markup
)

// oddState has names that a browser or a spreadsheet would run.
func oddState() *rbac.State {
	return &rbac.State{
		Users:       []rbac.User{{Username: "bob", Groups: []string{markup}}, {Username: formula}, {Username: "@jack"}},
		Groups:      []rbac.Group{{Name: markup}},
		Objects:     []rbac.Object{{Type: typ, Name: "el9"}, {Type: typ, Name: markup}},
		Assignments: []rbac.Assignment{{Group: markup, Role: "rpm.rpmrepository_viewer", Object: el9}},
	}
}

func matrixOf(t *testing.T, state *rbac.State, objects ...string) *Matrix {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	var questions []rbac.Question
	for _, ref := range objects {
		questions = append(questions, rbac.Question{Action: "retrieve", Type: typ, Object: ref}, rbac.Question{Action: "sync", Type: typ, Object: ref})
	}
	m, err := NewMatrix(site, questions)
	if err != nil {
		t.Fatal(err)
	}
	m.Title, m.Origin.Source = markup, markup
	return m
}

func written(t *testing.T, write func(*render.Stream) error) string {
	t.Helper()
	var text strings.Builder
	if err := write(render.NewStream(&text, nil)); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func reviewPage(t *testing.T, state *rbac.State) string {
	t.Helper()
	r, err := review.Of(t.Context(), state, review.Options{Source: markup, AbsentDays: 1, Command: func(r review.Removal) string { return "remove " + r.Object }})
	if err != nil {
		t.Fatal(err)
	}
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	view := &Review{Findings: r, Site: site}
	return written(t, func(out *render.Stream) error { return view.WriteHTML(t.Context(), out) })
}

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	text := written(t, matrixOf(t, oddState(), el9, oddObject).WriteCSV)
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	want := [][]string{
		{"user", "object", "retrieve", "sync"},
		{"'" + formula, oddObject, "deny", "deny"},
		{"'@jack", oddObject, "deny", "deny"},
		{"admin", oddObject, "allow", "allow"},
		{"bob", oddObject, "deny", "deny"},
		{"'" + formula, el9, "deny", "deny"},
		{"'@jack", el9, "deny", "deny"},
		{"admin", el9, "allow", "allow"},
		{"bob", el9, "allow", "deny"},
	}
	if err != nil || !slices.EqualFunc(records, want, slices.Equal) {
		t.Errorf("got %v:\n%s", err, text)
	}
}

func TestNamesStayTextInHTML(t *testing.T) {
	for _, page := range []string{written(t, matrixOf(t, oddState(), el9, oddObject).WriteHTML), reviewPage(t, oddState())} {
		if strings.Contains(page, "<img") || strings.Count(page, "<script>") != 1 || strings.Count(page, "</script>") != 2 || !strings.Contains(page, "&lt;img") {
			t.Errorf("a name became markup:\n%s", page)
		}
	}
}

func TestAWideMatrixIsSplitToFitTheTerminal(t *testing.T) {
	got := written(t, func(out *render.Stream) error {
		out.Width = len(formula) + len("   retrieve")
		return matrixOf(t, oddState(), el9).WriteText(out)
	})
	if strings.Count(got, "\n"+formula) != 2 || !strings.Contains(got, " retrieve\n") || !strings.Contains(got, " sync\n") {
		t.Errorf("want each action in a table of its own:\n%s", got)
	}
}

func TestAStreamedListIsWhatOneWholeListWouldBe(t *testing.T) {
	for _, objects := range [][]string{nil, {oddObject, el9}} {
		m, cells := matrixOf(t, oddState(), objects...), []audit.Cell{}
		for _, s := range m.sheets {
			rows, err := audit.Matrix(m.site, s.questions)
			if err != nil {
				t.Fatal(err)
			}
			cells = append(cells, slices.Concat(rows...)...)
		}
		for _, terminal := range []bool{false, true} {
			got := written(t, func(out *render.Stream) error {
				out.Terminal = terminal
				return errors.Join(m.WriteJSON(out), m.WriteYAML(out))
			})
			want := written(t, func(out *render.Stream) error {
				out.Terminal = terminal
				return errors.Join(out.JSON(cells), out.YAML(cells))
			})
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		}
	}
}

var worldCount = flag.Uint64("worlds", 4, "how many random worlds the matrix is checked on")

// Each user gets a twin with all of their roles, and one with half, so that callers do share answers.
func TestOneCallerAnswersForOthersOnlyWhereEachWouldSayTheSame(t *testing.T) {
	shared := 0
	for seed := range *worldCount {
		state := worlds.New(seed, worlds.Options{
			Domains: seed%2 == 0, Policies: worlds.Policies(seed % 4), Access: []worlds.Access{"", "", worlds.Direct, "", worlds.SettingsPolicies}[seed%5],
		}).State
		for _, user := range state.Users {
			for step := 1; step <= 2; step++ {
				twin := user
				twin.Username, twin.ID = fmt.Sprint(user.Username, "-", step), user.ID+100*step
				state.Users = append(state.Users, twin)
				for i, a := range state.Assignments {
					if a.User == user.Username && (a.Object == "" || i%step == 0) {
						a.User = twin.Username
						state.Assignments = append(state.Assignments, a)
					}
				}
			}
		}
		site, err := evaluator.New(state)
		if err != nil {
			t.Fatal(err)
		}
		m, err := NewMatrix(site, slices.Collect(audit.Questions(site, audit.Filter{})))
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range m.sheets {
			shared += checkSheet(t, m, s)
		}
	}
	if shared == 0 {
		t.Error("no caller answered for another")
	}
}

// checkSheet asks each caller alone, and returns how many shared their answers.
func checkSheet(t *testing.T, m *Matrix, s *sheet) (shared int) {
	t.Helper()
	rows, err := audit.Matrix(m.site, s.questions)
	if err != nil {
		t.Fatal(err)
	}
	outcomeOf := map[rbac.Caller]*audit.Outcome{}
	for _, o := range m.callers.Ask(s.requests) {
		for _, caller := range o.Callers {
			outcomeOf[m.callers.Names[caller]] = o
		}
		shared += len(o.Callers) - 1
	}
	if len(outcomeOf) != len(rows) {
		t.Fatalf("%s has %d rows, want %d", s.title, len(outcomeOf), len(rows))
	}
	for _, row := range rows {
		for i, cell := range row {
			o := outcomeOf[cell.User]
			sameRoutes := slices.EqualFunc(o.Used[i], cell.Routes, func(a rbac.Assignment, route audit.Route) bool { return audit.RouteOf(a) == route })
			if o.Decisions[i] != cell.Decision || cell.Allowed() && !sameRoutes {
				t.Errorf("got %v by %v, want %+v", o.Decisions[i], o.Used[i], cell)
			}
		}
	}
	return shared
}
