package report

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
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
	// First is the first of Callers who has a row. Only the anonymous caller can lack one.
	First int32 `json:"first"`
	// Outcomes are pairs of lists: callers, and their cells. The most numerous callers are not listed, but are [everyoneElse].
	// A cell is a list of texts: its verdict, headline and reason, then each route.
	Outcomes [][2]int `json:"outcomes"`
}

const everyoneElse = -1

// WriteHTML writes one page that loads nothing else. Users with the same verdicts share a row.
func (m *Matrix) WriteHTML(out *render.Stream) error {
	data := matrixData{tables: newTables(), Sheets: []sheetData{}}
	nameIDs := make([]int, len(m.callers.Names))
	for i, name := range m.callers.Names {
		nameIDs[i] = data.text(names.DescribeCaller(name))
	}
	data.Callers = data.list(nameIDs)
	for _, s := range m.sheets {
		data.Sheets = append(data.Sheets, m.sheetData(data.tables, s, nameIDs))
	}
	return writePage(out, "matrix", page{Title: "Access report: " + m.Title, Origin: m.Origin}, data)
}

func (m *Matrix) sheetData(t *tables, s *sheet, nameIDs []int) sheetData {
	outcomes := m.callers.Ask(s.requests)
	sheet := sheetData{Title: t.text(s.title), Object: t.text(s.object), Actions: t.texts(s.actions), First: outcomes[0].Callers[0]}
	largest := slices.MaxFunc(outcomes, func(a, b *audit.Outcome) int { return len(a.Callers) - len(b.Callers) })
	for _, o := range outcomes {
		subject := m.callers.Subjects[o.Callers[0]]
		if len(o.Callers) > 1 {
			user := *subject.User()
			user.Username = anyOfThem
			subject = subject.As(user)
		}
		cells, callers := make([]int, len(s.requests)), everyoneElse
		for i := range cells {
			cells[i] = t.list(s.cellTexts(t, i, o, subject))
		}
		if o != largest {
			own := make([]int, len(o.Callers))
			for i, caller := range o.Callers {
				own[i] = nameIDs[caller]
			}
			callers = t.list(own)
		}
		sheet.Outcomes = append(sheet.Outcomes, [2]int{callers, t.list(cells)})
	}
	return sheet
}

func (s *sheet) cellTexts(t *tables, i int, o *audit.Outcome, subject *evaluator.Subject) []int {
	marked := func(text string) string {
		text = render.Safe(text)
		if s.object == "" {
			return text
		}
		return strings.ReplaceAll(strings.ReplaceAll(text, render.Safe(s.object), markReference), render.Safe(s.title), markTitle)
	}
	q, decision := s.questions[i], o.Decisions[i]
	q.User = anyOfThem
	before, after, _ := strings.Cut(words.Headline(q, decision), anyOfThem)
	texts := []int{t.text(string(decision.Verdict)), t.marked(before + markCaller + marked(after)), t.marked(marked(s.requests[i].Reason(subject)))}
	if decision.Allowed() {
		for _, a := range o.Used[i] {
			texts = append(texts, t.marked(marked("from "+words.Route(audit.RouteOf(a), ""))))
		}
	}
	return texts
}
