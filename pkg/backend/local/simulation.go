package local

import (
	"pulp-rbac/pkg/rbac"
)

// Package plan tries each step of a push on a backend from [InMemory]. These methods tell it what it needs between two steps,
// which Snapshot and Facts would too, but at the cost of a pass over the state.

// IsAssigned reports whether the site has an assignment.
func (s *site) IsAssigned(a rbac.Assignment) bool { return s.store.assignmentsByValue.Has(a) }

// AssignedOn returns the assignments on an object, and whether there is such an object.
func (s *site) AssignedOn(ref string) (assignments []rbac.Assignment, exists bool) {
	return s.store.byObject.Find(ref), s.store.objectAt(ref) != nil
}

// GivenByHooks returns the assignments that the creation hooks would make if the caller created an object of a type.
func (s *site) GivenByHooks(typ, domain string) ([]rbac.Assignment, error) {
	if err := s.authorizeFacts(); err != nil {
		return nil, err
	}
	answer, err := s.answer(supposition{}, rbac.Question{User: rbac.Caller(s.options.Caller), Action: "create", Type: typ, Domain: domain})
	return answer.Gains, err
}
