package audit

import (
	"cmp"
	"errors"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/clients"
	"pulp-rbac/pkg/rbac"
)

// ClientNeed is another request that the usual client makes for a job, and that would stop it.
type ClientNeed struct {
	Client string `json:"client"`
	// Step completes "the client has to …".
	Step string `json:"step"`
	// Question has Future set when it is about an object that it cannot name, such as the job's own task.
	Question rbac.Question `json:"question"`
	// Decision is "allow" only for a request that Pulp accepts and whose task then fails.
	evaluator.Decision
	Reason string `json:"reason"`
	// Fix and Advice are as for a refused request, and suppose that those of the earlier needs are applied.
	Fix    []rbac.Assignment `json:"fix"`
	Advice Fix               `json:"advice,omitzero"`
	// Avoid is what spares the client this step, and Note what else there is to know.
	Avoid string `json:"avoid,omitempty"`
	Note  string `json:"note,omitempty"`
}

// ClientFacts says what a site must know, beyond a question's own facts, for [FixJob].
func ClientFacts(c *catalog.Catalog, q rbac.Question) evaluator.Needs { return clients.Needs(c, q) }

// StopsClient reports whether any of the usual client's other requests for a job would stop it.
func StopsClient(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) bool {
	steps, subject := prepareSteps(site, request, subject)
	return slices.ContainsFunc(steps, func(s clientStep) bool {
		_, reason := s.failure(subject)
		return reason != ""
	})
}

// FixJob returns the fix for a request, as [FindFix] does, and what the usual client would still be refused after it.
// The needed permissions of each fix cover all of the client's steps that its roles do. A denial with no fix has no needs.
func FixJob(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) (fix Fix, needs []ClientNeed) {
	steps, subject := prepareSteps(site, request, subject)
	r := &fixer{site: site, subject: subject, roles: existingRoles(site)}
	switch request.Decide(subject).Verdict {
	case rbac.Allow:
		r.allowed = append(r.allowed, request)
	case rbac.Deny:
		if fix = r.fix(request, requestsOf(steps)); len(fix.Parts) == 0 {
			return fix, []ClientNeed{}
		}
	}
	return fix, r.clientNeeds(steps)
}

// clientStep is a client's step, ready to be decided. It has no request if that cannot be made, and then fault says why.
type clientStep struct {
	clients.Step
	request *evaluator.Request
	fault   string
	// caller is set where the client does not send the step as the user, so that no role of theirs bears on it.
	caller *evaluator.Subject
}

// prepareSteps also returns the subject with the roles that hooks will give them on what the job creates.
func prepareSteps(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) ([]clientStep, *evaluator.Subject) {
	var steps []clientStep
	for _, each := range clients.Steps(site, request) {
		if each.Question == request.Question() && !each.Anonymous {
			continue
		}
		s := clientStep{Step: each}
		if each.Anonymous {
			s.caller, _ = site.Subject(rbac.Anonymous) // Every site has that caller.
		}
		var err error
		s.request, err = each.Request(site)
		if unknown, ok := errors.AsType[*rbac.CannotTellError](err); ok {
			s.fault = unknown.Reason
		} else if err != nil {
			s.fault = err.Error()
		}
		steps = append(steps, s)
		if each.Created {
			for _, made := range each.Imagined {
				subject = subject.AsCreatorOf(made)
			}
		}
	}
	return steps, subject
}

// requestsOf returns the requests that the client sends as the user.
func requestsOf(steps []clientStep) (requests []*evaluator.Request) {
	for _, s := range steps {
		if s.request != nil && s.caller == nil {
			requests = append(requests, s.request)
		}
	}
	return requests
}

func (r *fixer) clientNeeds(steps []clientStep) []ClientNeed {
	needs := []ClientNeed{}
	for i, s := range steps {
		need := ClientNeed{
			Client: s.Client, Step: s.Does, Question: s.Question,
			Fix: []rbac.Assignment{}, Avoid: s.Avoid, Note: s.Note,
		}
		if user := r.subject.User(); user != nil && s.caller == nil {
			need.Question.User = rbac.Caller(user.Username)
		}
		if need.Decision, need.Reason = s.failure(r.subject); need.Reason == "" {
			r.allowed = append(r.allowed, requestsOf(steps[i:i+1])...)
			continue
		}
		if need.Verdict == rbac.Deny && s.caller == nil {
			need.Advice = r.fix(s.request, requestsOf(steps[i+1:]))
			need.Fix = need.Advice.Assignments()
		}
		if !slices.ContainsFunc(needs, need.repeats) {
			needs = append(needs, need)
		}
	}
	return needs
}

// repeats reports whether a need adds nothing to an earlier one: it is the same step, or both are about one object
// and the remedy is to sign in.
func (n ClientNeed) repeats(earlier ClientNeed) bool {
	if n.Step == earlier.Step && n.Question == earlier.Question {
		return true
	}
	sameObject := n.Question.Object != "" && n.Question.Object == earlier.Question.Object
	takesSigningIn := len(n.Advice.Parts) == 0 && len(n.Advice.Remedies) > 0 && n.Advice.Remedies[0].Kind == SignIn
	return sameObject && takesSigningIn && n.Decision == earlier.Decision
}

// failure returns why the step would fail, and no reason if it would not.
func (s clientStep) failure(subject *evaluator.Subject) (decision evaluator.Decision, reason string) {
	if s.request == nil {
		return evaluator.Decision{Verdict: rbac.Unknown}, s.fault
	}
	subject = cmp.Or(s.caller, subject)
	if decision = s.request.Decide(subject); !decision.Allowed() {
		return decision, s.request.Reason(subject)
	}
	if s.Question.Action == "create" {
		if warnings := s.request.Answer(subject).Warnings; len(warnings) > 0 {
			return decision, warnings[0]
		}
	}
	return decision, ""
}
