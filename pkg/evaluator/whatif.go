package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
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
	r := &run{Request: *q, subject: subject}
	return r.reasonFor(r.decide())
}

// PrincipalGroups returns the groups that the request's statements name as principals, sorted.
func (q *Request) PrincipalGroups() []string {
	var groups []string
	for _, part := range q.Parts() {
		for _, st := range part.statements() {
			groups = append(groups, st.groups...)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// statements returns those that can apply to the request, whichever policies have them.
func (q *Request) statements() []*statement {
	statements := q.route.statements
	if q.route.service == plugins.ContentApp {
		statements = q.site.endpoint(typeRBACGuard).route(ActionDownload).statements
	}
	if q.route.service == plugins.RegistryAPI {
		statements = nil
		for _, check := range q.endpoint.plugin.Registry.Checks(&run{Request: *q}) {
			if check.Type != "" {
				statements = append(statements, q.site.endpoint(check.Type).registryRoute(check.Action).statements...)
			}
		}
	}
	return statements
}

// policyBehind returns the editable policy that a denial comes from, or "" when it comes from none.
func (r *run) policyBehind(denial outcome) string {
	for _, typ := range hooksRunBy(r.site.catalog, r.endpoint.Endpoint, r.Question()) {
		if denial == r.Create(typ) {
			return r.site.ifEditable(typ)
		}
	}
	switch {
	case r.route.service == plugins.Distributions:
		return ""
	case r.route.service == plugins.ContentApp:
		return r.site.ifEditable(typeRBACGuard)
	case denial == r.bodyFault, denial == r.viewRefusal(), r.subject.user != nil && !r.subject.user.Active():
		return ""
	case r.route.service == plugins.RegistryAPI:
		if verdict, policy := r.endpoint.plugin.Registry.Check(r); verdict.SameReason(&denial) {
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
	return r.site.ifEditable(r.endpoint.Name)
}

// ifEditable returns a stored policy's name, or "" where the server would ignore an edit of it.
func (s *Site) ifEditable(name string) string {
	if !s.readsStoredPolicy(name) {
		return ""
	}
	return name
}
