package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// As returns the subject with another record: its own roles stay, and its groups' are those of the record.
func (s *Subject) As(user rbac.User) *Subject {
	changed := s.site.newSubject(user, &holder{})
	for _, h := range s.holders {
		if h.name == "" {
			changed.holders = append(changed.holders, h)
		}
	}
	return changed
}

// Reason returns the one line that Answer would, without the work of listing what is visible.
func (q *Request) Reason(subject *Subject) string {
	verdict := (&run{Request: *q, subject: subject}).decide()
	return verdict.reason()
}

// PrincipalGroups returns the groups that the request's statements name as principals, sorted.
func (q *Request) PrincipalGroups() []string {
	statements := q.route.statements
	if q.route.door == contentApp {
		statements = q.site.endpoint(typeRBACGuard).route(ActionDownload).statements
	}
	if q.route.door == registry {
		statements = nil
		for _, check := range q.decidingChecks() {
			if check.typ != "" {
				statements = append(statements, q.site.endpoint(check.typ).registryRoute(check.action).statements...)
			}
		}
	}
	var groups []string
	for _, st := range statements {
		groups = append(groups, st.groups...)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// policyBehind returns the editable policy that a denial comes from, or "" when it comes from none.
func (r *run) policyBehind(denial outcome) string {
	for _, typ := range hooksRunBy(r.endpoint.Endpoint, r.Question()) {
		if denial == r.failureOfHooks(typ) {
			return typ
		}
	}
	switch {
	case r.route.door == contentApp:
		return typeRBACGuard
	case denial == r.bodyFault, denial == r.objectRefusal(), r.subject.user != nil && !r.subject.user.Active():
		return ""
	case r.route.door == registry:
		r.halt = outcome{}
		if verdict, policy := r.passAny(r.decidingChecks()); verdict.words == denial.words && verdict.format == denial.format {
			return policy
		}
		return ""
	case r.chunked:
		for _, step := range r.chunkedSteps() {
			if verdict := step.attempt(); !verdict.Allowed() {
				return step.policyBehind(verdict)
			}
		}
	}
	if r.endpoint.Policy != catalog.Stored {
		return ""
	}
	return r.endpoint.Name
}
