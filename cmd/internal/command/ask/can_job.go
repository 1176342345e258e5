package ask

import (
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// This file shows the answer about a job of several requests, such as a pull of each image in a namespace.

// PartVerdict is how one request of a job fares.
type PartVerdict struct {
	Question rbac.Question `json:"question"`
	evaluator.Decision
}

// setQuestion gives the verdict the question that its reason and its trace are about. For a job, that is the part which settles it.
func (v *Verdict) setQuestion(request *evaluator.Request, subject *evaluator.Subject) {
	caller, deciding := v.Question.User, request.DecidingPart(subject)
	v.Question = deciding.Question()
	v.Question.User = caller
	if deciding == request {
		return
	}
	v.job = words.Deed(request.Question())
	for _, part := range request.Parts() {
		q := part.Question()
		q.User = caller
		v.Parts = append(v.Parts, PartVerdict{q, part.Decide(subject)})
	}
}

func printParts(out *render.Stream, v Verdict) {
	if v.Question.Future {
		out.Prosef("It has no image yet, so this is about a private one that someone else adds.")
	}
	if len(v.Parts) < 2 {
		return
	}
	allowed := 0
	for _, part := range v.Parts {
		if part.Allowed() {
			allowed++
		}
	}
	out.Prosef("Allowed: %d of the %d requests that this stands for. What follows is about the one to %s.", allowed, len(v.Parts), words.Deed(v.Question))
}
