package evaluator

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Sight returns a request that passes when scoping shows the object, as a lookup by name needs.
// It is the object's retrieve, less the policy's statements, which a list does not run.
func (s *Site) Sight(ref string) (*Request, error) {
	request, err := s.Request(rbac.Question{Action: "retrieve", Object: ref})
	if err != nil {
		return nil, err
	}
	open, _ := s.compileStatements(request.endpoint.Name, []byte(`[{"action": "*", "principal": "*", "effect": "allow"}]`))
	request.route = &route{Action: request.route.Action, compiledPolicy: compiledPolicy{request.route.fault, open}}
	return request, nil
}

// RetrieveNew is [Site.RequestNew] for the action "retrieve".
//
// Deprecated: Use [Site.RequestNew].
func (s *Site) RetrieveNew(objects ...rbac.Object) (*Request, error) {
	return s.RequestNew("retrieve", objects...)
}

// RequestNew returns a request about the first of some objects that do not exist yet. They may link
// to each other and to the site's objects. No role can be assigned on them; see [Subject.AsCreatorOf].
func (s *Site) RequestNew(action string, objects ...rbac.Object) (*Request, error) {
	return s.RequestAmong(rbac.Question{Action: action, Object: objects[0].Ref().String()}, objects...)
}

// RequestAmong is [Site.Request] for a question that may also name some objects which do not exist, as in [Site.RequestNew].
func (s *Site) RequestAmong(q rbac.Question, objects ...rbac.Object) (*Request, error) {
	if len(objects) == 0 {
		return s.Request(q)
	}
	var all []*rbac.Object
	include := func(refs ...string) {
		for _, ref := range refs {
			if o := s.objects.ByRef(ref); o != nil && !slices.Contains(all, o.Object) {
				all = append(all, o.Object)
			}
		}
	}
	for i := range objects {
		all = append(all, &objects[i])
	}
	include(q.Object, q.Shows)
	for _, param := range q.Params.AllObjects() {
		include(*param.Value)
	}
	if q.Params.BasePath != "" {
		include(s.AroundPath(cmp.Or(q.Domain, objects[0].Domain), q.Params.BasePath)...)
	}
	for i := 0; i < len(all); i++ {
		include(s.Related(all[i])...)
		include(Ambient(cmp.Or(all[i].Domain, rbac.DefaultDomain))...)
	}
	small := s.WithObjects(all)
	for i := range objects {
		small.objects.ByRef(objects[i].Ref().String()).Imagined = true
	}
	return small.Request(q)
}

// Unnamed returns the key of the parameter, such as "repository", without which Pulp refuses the request's body as malformed.
// It is empty when the question leaves out nothing of the kind.
func (q *Request) Unnamed() string { return q.unnamed }

// AsCreatorOf returns the subject with the roles that creation hooks would give them on a new object.
func (s *Subject) AsCreatorOf(record rbac.Object) *Subject {
	creator := s
	for _, role := range s.site.Creation(record.Type, s, true).Roles {
		creator = creator.With(s.site.Role(role), rbac.Assignment{Object: record.Ref().String()})
	}
	return creator
}
