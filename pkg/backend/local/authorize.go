package local

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func (s *site) evaluator() (*evaluator.Site, error) {
	if s.compiled != nil {
		return s.compiled, nil
	}
	compiled, err := evaluator.New(s.state)
	s.compiled = compiled
	return compiled, err
}

// authorize asks the evaluator about the caller's request, and turns any answer but yes into an error.
func (s *site) authorize(q rbac.Question) (evaluator.Answer, error) {
	return s.authorizeAs(operation(q.Type, q.Action), q)
}

// superusersOnly authorises an action on an endpoint with no policy. All of those decide alike,
// whatever the action and the record, so the evaluator is asked about one of them.
func (s *site) superusersOnly(endpoint, action string) error {
	_, err := s.authorizeAs(operation(endpoint, action), rbac.Question{Action: "create", Type: "roles"})
	return err
}

func (s *site) authorizeAs(operation string, q rbac.Question) (evaluator.Answer, error) {
	compiled, err := s.authorizingSite(q)
	if err != nil {
		return evaluator.Answer{}, err
	}
	q.User = rbac.Caller(s.options.Caller)
	if q.Object == "" && q.Domain == "" {
		q.Domain = s.options.Domain
	}
	answer, err := compiled.Answer(q)
	switch {
	case err != nil:
	case answer.Allowed() && q.Action == "create" && len(answer.Warnings) > 0:
		err = errors.New(strings.Join(answer.Warnings, "; "))
	case answer.Allowed():
	case answer.Verdict == rbac.Unknown:
		err = &rbac.CannotTellError{Reason: answer.Reason}
	case answer.Status == http.StatusUnauthorized, answer.Status == http.StatusForbidden:
		err = &rbac.ForbiddenError{Operation: operation, Reason: "Reason: " + answer.Reason + s.adviceForAdmin()}
	case answer.Status == http.StatusNotFound:
		err = &rbac.NotFoundError{Kind: "object", Name: q.Object, Where: fmt.Sprintf("that %q can see", q.User)}
	case answer.Status == http.StatusBadRequest:
		err = rbac.Invalidf("Pulp would refuse %s: %s", operation, answer.Reason)
	default:
		err = fmt.Errorf("a server would fail %s with %d %s: %s", operation, answer.Status, http.StatusText(answer.Status), answer.Reason)
	}
	return answer, err
}

// visible returns the references of the objects that the caller's list of a type would show.
func (s *site) visible(typ, domain string) ([]string, error) {
	q := rbac.Question{Action: "list", Type: typ, Domain: domain}
	answer, err := s.authorize(q)
	if err == nil && answer.Visible == nil && len(s.state.Omitted) > 0 {
		// The state may hold only some objects of this type. Which of those the caller sees is still known.
		copied := *s.state
		copied.Omitted = nil
		answer, err = (&site{options: s.options, unnamed: s.unnamed, state: &copied}).authorize(q)
	}
	return answer.Visible, err
}

// operation is Pulp's id for an action, which pulp-cli prints in a refusal.
func operation(endpoint, action string) string {
	switch action {
	case "retrieve":
		action = "read"
	case "destroy":
		action = "delete"
	}
	return strings.ReplaceAll(strings.ReplaceAll(endpoint, "/", "_"), "-", "_") + "_" + action
}
