package local

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// authorize asks the evaluator about the caller's request, and turns any answer but yes into an error.
func (s *site) authorize(q rbac.Question) (evaluator.Answer, error) {
	return s.authorizeAs(operation(q.Type, q.Action), q)
}

// superusersOnly authorises an action on an endpoint with no policy. All of those decide alike,
// whatever the action and the record, so the evaluator is asked about one of them.
func (s *site) superusersOnly(endpoint, action string) error {
	_, err := s.authorizeAs(operation(endpoint, action), rbac.Question{Action: "create", Type: "roles"})
	if refused, ok := errors.AsType[*rbac.ForbiddenError](err); ok {
		refused.Reason = strings.Replace(refused.Reason, "create on roles", action+" on "+endpoint, 1)
	}
	return err
}

func (s *site) authorizeAs(operation string, q rbac.Question) (evaluator.Answer, error) {
	q = s.byCaller(q)
	answer, err := s.answer(s.suppositionFor(q), q)
	if err != nil {
		return answer, err
	}
	return answer, s.refusal(operation, q, answer)
}

// byCaller fills in who asks, and in which domain.
func (s *site) byCaller(q rbac.Question) rbac.Question {
	q.User = rbac.Caller(s.options.Caller)
	if q.Object == "" && q.Domain == "" {
		q.Domain = s.options.Domain
	}
	return q
}

// refusal returns the error that a client would get for an answer, or nil for a yes.
func (s *site) refusal(operation string, q rbac.Question, answer evaluator.Answer) error {
	switch {
	case answer.Allowed() && q.Action == "create" && len(answer.Warnings) > 0:
		return errors.New(strings.Join(answer.Warnings, "; "))
	case answer.Allowed():
		return nil
	case answer.Verdict == rbac.Unknown:
		return &rbac.CannotTellError{Reason: answer.Reason}
	case answer.Status == http.StatusUnauthorized, answer.Status == http.StatusForbidden:
		return &rbac.ForbiddenError{Operation: operation, Reason: "Reason: " + answer.Reason + s.adviceForAdmin()}
	case answer.Status == http.StatusNotFound:
		return &rbac.NotFoundError{Kind: rbac.KindObject, Name: q.Object, Where: fmt.Sprintf("that %q can see", q.User)}
	case answer.Status == http.StatusBadRequest:
		return rbac.Invalidf("Pulp would refuse %s: %s", operation, answer.Reason)
	default:
		return fmt.Errorf("a server would fail %s with %d %s: %s", operation, answer.Status, http.StatusText(answer.Status), answer.Reason)
	}
}

// visible returns the sorted references of the objects that the caller's list of a type would show.
func (s *site) visible(typ, domain string) ([]string, error) {
	q := s.byCaller(rbac.Question{Action: "list", Type: typ, Domain: domain})
	list := func(supposed supposition) ([]string, error) {
		compiled, err := s.currentSite(supposed)
		if err != nil {
			return nil, err
		}
		answer, err := compiled.Answer(q)
		if err != nil {
			return nil, err
		}
		return answer.Visible, s.refusal(operation(typ, "list"), q, answer)
	}
	supposed := s.suppositionFor(q)
	shown, err := list(supposed)
	if err == nil && shown == nil && len(s.store.base.Omitted) > 0 {
		// The state may hold only some objects of this type. Which of those the caller sees is still known.
		supposed.nothingOmitted = true
		return list(supposed)
	}
	return shown, err
}

// surelyVisible reports whether the caller's list of a type shows an object, without the work of listing the others.
// When it reports false, [site.visible] has the answer, or the error.
func (s *site) surelyVisible(typ, domain, ref string) bool {
	q := s.byCaller(rbac.Question{Action: "list", Type: typ, Domain: domain, Shows: ref})
	_, allowed := s.allowedByLastSite(s.suppositionFor(q), q)
	return allowed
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
