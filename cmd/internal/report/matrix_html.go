package report

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// The marks that stand in a cell's texts, so that like objects share them. No safe text has a control character.
const (
	markReference = "\x01"
	markTitle     = "\x02"
	markCaller    = "\x03"
)

// anyOfThem is the name by which a reason speaks of one of several users.
const anyOfThem = "this user"

// matrixData is what web/matrix.js reads. A number is an index into Texts or into Lists.
type matrixData struct {
	*tables
	Callers int         `json:"callers"`
	Sheets  []sheetData `json:"sheets"`
}

type sheetData struct {
	Title   int `json:"title"`
	Object  int `json:"object"`
	Actions int `json:"actions"`
	// Anonymous says that the anonymous caller has a row.
	Anonymous bool `json:"anonymous,omitempty"`
	// Ways are pairs of lists: callers, and their cells. The most numerous callers are not listed, but are [everyoneElse].
	// A cell is a list of texts: its verdict, headline and reason, then each route.
	Ways [][2]int `json:"ways"`
}

const everyoneElse = -1

// WriteHTML writes one page that loads nothing else. Users with the same verdicts share a row.
func (m *Matrix) WriteHTML(out *render.Stream) error {
	data := matrixData{tables: newTables(), Sheets: []sheetData{}}
	names := make([]int, len(m.callers.names))
	for i, name := range m.callers.names {
		names[i] = data.text(words.Caller(name))
	}
	data.Callers = data.list(names)
	for _, s := range m.sheets {
		data.Sheets = append(data.Sheets, m.sheetData(data.tables, s, names))
	}
	return writePage(out, "matrix", page{Title: "Access report: " + m.Title, Origin: m.Origin, Search: "Search users, objects, roles and groups"}, data)
}

func (m *Matrix) sheetData(t *tables, s *sheet, names []int) sheetData {
	ways := m.callers.ask(s.requests)
	sheet := sheetData{Title: t.text(s.title), Object: t.text(s.object), Actions: t.texts(s.actions), Anonymous: m.callers.names[ways[0].callers[0]] == rbac.Anonymous}
	largest := slices.MaxFunc(ways, func(a, b *alike) int { return len(a.callers) - len(b.callers) })
	for _, way := range ways {
		subject := m.callers.subjects[way.callers[0]]
		if len(way.callers) > 1 {
			user := *subject.User()
			user.Username = anyOfThem
			subject = subject.As(user)
		}
		cells, callers := make([]int, len(s.requests)), everyoneElse
		for i := range cells {
			cells[i] = t.list(s.cellTexts(t, i, way, subject))
		}
		if way != largest {
			own := make([]int, len(way.callers))
			for i, caller := range way.callers {
				own[i] = names[caller]
			}
			callers = t.list(own)
		}
		sheet.Ways = append(sheet.Ways, [2]int{callers, t.list(cells)})
	}
	return sheet
}

func (s *sheet) cellTexts(t *tables, i int, way *alike, subject *evaluator.Subject) []int {
	marked := func(text string) string {
		if text = render.Safe(text); s.object == "" {
			return text
		}
		return strings.ReplaceAll(strings.ReplaceAll(text, render.Safe(s.object), markReference), render.Safe(s.title), markTitle)
	}
	q, decision := s.questions[i], way.decisions[i]
	q.User = anyOfThem
	before, after, _ := strings.Cut(words.Headline(q, decision), anyOfThem)
	texts := []int{t.text(string(decision.Verdict)), t.marked(before + markCaller + marked(after)), t.marked(marked(s.requests[i].Reason(subject)))}
	if decision.Allowed() {
		for _, a := range way.used[i] {
			texts = append(texts, t.marked(marked("from "+words.Route(audit.RouteOf(a), ""))))
		}
	}
	return texts
}
