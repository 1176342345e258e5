package evaluator

import (
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// indexObjects also makes objects of the domains and the groups.
func (s *Site) indexObjects() {
	state := s.state
	all := make([]object, 0, len(state.Objects)+len(state.Groups)+len(state.Domains)+1)
	all = append(all, objectindex.NewObject(&rbac.Object{Type: rbac.TypeDomains, Name: rbac.DefaultDomain}))
	s.domains = make(map[string]bool, len(state.Domains))
	for _, name := range state.Domains {
		s.domains[name] = true
		all = append(all, objectindex.NewObject(&rbac.Object{Type: rbac.TypeDomains, Name: name}))
	}
	for _, group := range state.Groups {
		all = append(all, objectindex.NewObject(&rbac.Object{Type: rbac.TypeGroups, Name: group.Name, ID: strconv.Itoa(group.ID)}))
	}
	for i := range state.Objects {
		all = append(all, objectindex.NewObject(&state.Objects[i]))
	}
	s.objects.Fill(all, hasRandomPath)
}

func hasRandomPath(typ string) bool { return plugins.TypeOf(typ).RandomPath }

func isDistribution(typ string) bool { return strings.HasPrefix(typ, "distributions/") }

// Object returns the object that a reference, an href or a PRN names. Groups and domains are objects too.
func (s *Site) Object(text string) (*rbac.Object, error) {
	o, err := s.object(text)
	if err != nil {
		return nil, err
	}
	return o.Object, nil
}

// Objects returns the objects of a type in every domain, sorted by reference.
// A general endpoint, such as "repositories", gives those of all its types.
func (s *Site) Objects(typ string) []*rbac.Object {
	objects := s.objects.All().Under(typ)
	records := make([]*rbac.Object, len(objects))
	for i, o := range objects {
		records[i] = o.Object
	}
	return records
}

func (s *Site) object(text string) (*object, error) {
	if o := s.objects.ByRef(text); o != nil {
		return o, nil
	}
	if rbac.IsAddress(text) {
		return s.objectAt(text)
	}
	ref, err := rbac.ParseRef(text)
	if err != nil {
		return nil, err
	}
	if o := s.objects.ByRef(ref.String()); o != nil {
		return o, nil
	}
	if o := s.objects.WithID(ref.Type, ref.Name); o != nil {
		return o, nil
	}
	var known []string
	switch ref.Type {
	case "users":
		known = s.Usernames()
	case "roles":
		known = s.RoleNames()
	case "access_policies":
		known = s.catalog.PolicyNames()
	}
	if slices.Contains(known, ref.Name) {
		o := objectindex.NewObject(&rbac.Object{Type: ref.Type, Name: ref.Name})
		return &o, nil
	}
	return nil, s.noObject(ref, known)
}

func (s *Site) objectAt(text string) (*object, error) {
	address, err := rbac.ParseAddress(text)
	if err != nil {
		return nil, err
	}
	typ := address.Path
	if e := s.catalog.EndpointAt(address); e != nil {
		typ = e.Name
	}
	if o := s.objects.WithID(typ, address.ID); o != nil {
		return o, nil
	}
	return nil, &AbsentError{&rbac.NotFoundError{Kind: rbac.KindObject, Name: text}}
}

// omits reports whether the state may lack some objects of a type, or of any type under a general endpoint.
func (s *Site) omits(typ string) bool {
	return slices.ContainsFunc(s.state.Omitted, func(omitted string) bool {
		return strings.HasPrefix(typ+"/", omitted+"/") || strings.HasPrefix(omitted, typ+"/")
	})
}

// AbsentError is a [rbac.NotFoundError] about a user or an object that the site lacks, where a list of those that it has would help.
type AbsentError struct{ *rbac.NotFoundError }

func (e *AbsentError) Unwrap() error { return e.NotFoundError }

func (s *Site) noObject(ref rbac.Ref, names []string) error {
	if s.endpoints[ref.Type] == nil {
		return s.noEndpoint(ref.Type)
	}
	missing := &rbac.NotFoundError{Kind: rbac.KindObject, Name: ref.String()}
	if s.omits(ref.Type) {
		missing.Hint = "this state leaves out some objects of that type; ask the server instead"
		return missing
	}
	for _, o := range s.objects.All()[ref.Type] {
		if o.Name == ref.Name {
			missing.Nearest = append(missing.Nearest, o.Reference)
		} else if o.Ref().Domain == ref.Domain {
			names = append(names, o.Name)
		}
	}
	for _, name := range rbac.Nearest(ref.Name, names) {
		missing.Nearest = append(missing.Nearest, rbac.NewRef(ref.Domain, ref.Type, name).String())
	}
	return &AbsentError{missing}
}
