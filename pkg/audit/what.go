package audit

import (
	"iter"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Cell is one question, with its user, and its answer.
type Cell struct {
	rbac.Question
	evaluator.Decision
	Reason string `json:"reason"`
	// Routes are the assignments by which it is allowed.
	Routes []Route `json:"routes,omitempty"`
	// Common says that a signed-in user with no role is allowed it too.
	Common bool `json:"common,omitempty"`
}

// NewCell asks a request of a subject. The question is the request's, with the subject as its user.
func NewCell(q rbac.Question, request *evaluator.Request, subject *evaluator.Subject) Cell {
	cell := Cell{Question: q, Decision: request.Decide(subject), Reason: request.Reason(subject)}
	if cell.Allowed() {
		cell.Routes = routes(request, subject)
	}
	return cell
}

// WhatCan returns those of the questions that the caller is allowed, and those that cannot be told.
func WhatCan(site *evaluator.Site, caller rbac.Caller, questions iter.Seq[rbac.Question]) (allowed, undecided []Cell, err error) {
	subject, err := site.Subject(caller)
	if err != nil {
		return nil, nil, err
	}
	allowed = []Cell{}
	plain := site.Imagine(userWithNoRoles())
	for q := range questions {
		request, err := site.Request(q)
		if err != nil {
			return nil, nil, err
		}
		q.User = caller
		switch request.Decide(subject).Verdict {
		case rbac.Allow:
			cell := NewCell(q, request, subject)
			cell.Common = request.Decide(plain).Allowed()
			if cell.Common {
				cell.Routes = nil
			}
			allowed = append(allowed, cell)
		case rbac.Unknown:
			undecided = append(undecided, NewCell(q, request, subject))
		}
	}
	return allowed, undecided, nil
}

// Matrix returns a row for each user, in the order of their names, with a cell for each question.
// The anonymous caller has a row, the first, only when not denied everything.
func Matrix(site *evaluator.Site, questions []rbac.Question) ([][]Cell, error) {
	requests := make([]*evaluator.Request, len(questions))
	for i, q := range questions {
		var err error
		if requests[i], err = site.Request(q); err != nil {
			return nil, err
		}
	}
	var rows [][]Cell
	for caller, subject := range Callers(site) {
		row := make([]Cell, len(questions))
		wanted := caller != rbac.Anonymous
		for i, q := range questions {
			q.User = caller
			row[i] = NewCell(q, requests[i], subject)
			wanted = wanted || row[i].Verdict != rbac.Deny
		}
		if wanted {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// OpenToAll reports whether a signed-in user with no role and no group is allowed the question, whoever its user.
func OpenToAll(site *evaluator.Site, q rbac.Question) bool {
	request, err := site.Request(q)
	return err == nil && request.Decide(site.Imagine(userWithNoRoles())).Allowed()
}
