// Package report lays out a matrix of users by actions, and a review of a site: for a terminal, a spreadsheet or a browser.
package report

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Matrix is users by actions, on one or more sheets. It keeps no answers: each sheet is asked as it is written.
type Matrix struct {
	// Title is what was asked about.
	Title  string
	Origin Origin
	// Fold lets equal users share a row of the text, and equal sheets a table.
	Fold bool

	site    *evaluator.Site
	callers *audit.CallerSet
	sheets  []*sheet
	// chosen says that the callers were asked for by name.
	chosen bool
}

// sheet is the requests about one object, or with no object about a type in one domain.
type sheet struct {
	title, object string
	actions       []string
	requests      []*evaluator.Request
	questions     []rbac.Question
}

// NewMatrix makes a sheet for each object or type that the questions are about, the types first.
// It has a row for each chosen caller, or with none for all.
func NewMatrix(site *evaluator.Site, questions []rbac.Question, chosen ...rbac.Caller) (*Matrix, error) {
	m := &Matrix{site: site, callers: audit.NewCallerSet(site, chosen...), chosen: len(chosen) > 0}
	namer := words.NamerIn(site)
	byTopic := map[[2]string]*sheet{}
	for _, q := range questions {
		label, topic := audit.Label(site.Catalog(), q), [2]string{namer.Subject(q), audit.Topic(q)}
		if label == "" {
			continue
		}
		request, err := site.Request(q)
		if err != nil {
			return nil, err
		}
		if byTopic[topic] == nil {
			byTopic[topic] = &sheet{title: topic[0], object: topic[1]}
			m.sheets = append(m.sheets, byTopic[topic])
		}
		s := byTopic[topic]
		at, _ := slices.BinarySearchFunc(s.actions, label, compareLabels)
		s.actions = slices.Insert(s.actions, at, label)
		s.questions = slices.Insert(s.questions, at, q)
		s.requests = slices.Insert(s.requests, at, request)
	}
	slices.SortStableFunc(m.sheets, func(a, b *sheet) int { return strings.Compare(a.object, b.object) })
	return m, nil
}

// compareLabels puts an object's own actions before those of endpoints under it.
func compareLabels(a, b string) int {
	return cmp.Or(strings.Count(a, ":")-strings.Count(b, ":"), strings.Compare(a, b))
}

// HasObjects reports whether any sheet is about an object.
func (m *Matrix) HasObjects() bool {
	return slices.ContainsFunc(m.sheets, func(s *sheet) bool { return s.object != "" })
}

// Undecided counts the cells that cannot be told, and returns the first.
func (m *Matrix) Undecided() (count int, first audit.Cell) {
	for _, s := range m.sheets {
		for _, each := range m.callers.Ask(s.requests) {
			for i, decision := range each.Decisions {
				if decision.Verdict != rbac.Unknown {
					continue
				}
				if count == 0 {
					first = audit.Cell{Question: s.questions[i], Decision: decision, Reason: s.requests[i].Reason(m.callers.Subjects[each.Callers[0]])}
					first.User = m.callers.Names[each.Callers[0]]
				}
				count += len(each.Callers)
			}
		}
	}
	return count, first
}

// rows yields each caller of a sheet in the order of their names, with a decision for each action.
func (m *Matrix) rows(s *sheet) iter.Seq2[rbac.Caller, []evaluator.Decision] {
	byCaller := make([]*audit.Outcome, len(m.callers.Names))
	for _, each := range m.callers.Ask(s.requests) {
		for _, caller := range each.Callers {
			byCaller[caller] = each
		}
	}
	return func(yield func(rbac.Caller, []evaluator.Decision) bool) {
		for i, each := range byCaller {
			if each != nil && !yield(m.callers.Names[i], each.Decisions) {
				return
			}
		}
	}
}
