package fold

import (
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// This file asks the evaluator what a set does not say.

// Request returns the plain request for an action on an object itself, or on any new one of a type. It is nil if there is none.
func (f *Folder) Request(place Place, action string) *evaluator.Request {
	var (
		request *evaluator.Request
		err     error
	)
	typ := place.typ()
	e := f.site.Catalog().Endpoint(typ)
	if e == nil || e.Action(action) != nil && evaluator.TargetType(e, e.Action(action)) != typ {
		return nil
	}
	switch {
	case place.Object != "":
		request, err = f.site.Request(rbac.Question{Action: action, Type: typ, Object: place.Object})
	case place.Kind == audit.NewObjects && place.Domain != rbac.NewName:
		request, err = f.site.RequestNew(action, rbac.Object{Type: typ, Name: rbac.NewName, Domain: place.Domain})
	}
	if err != nil {
		return nil
	}
	return request
}

func (f *Folder) allows(subject *evaluator.Subject, place Place, action string) bool {
	request := f.Request(place, action)
	return request != nil && subject != nil && request.Decide(subject).Allowed()
}

// RoutesOf returns the assignments that allow a question about a place, where it can be asked.
func (f *Folder) RoutesOf(subject *evaluator.Subject, place Place, d *audit.Detail) []audit.Route {
	var request *evaluator.Request
	if !d.Future {
		request, _ = f.site.Request(d.Question) // One that cannot be asked has no routes.
	} else if d.Type == place.Type && d.Body == (rbac.Params{}) {
		request = f.Request(place, d.Action)
	}
	if request == nil {
		return nil
	}
	return audit.NewCell(d.Question, request, subject).Routes
}
