package evaluator

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// object is an object with its canonical reference.
type object struct {
	*rbac.Object
	// path is the record's own, worked out once.
	ref, path string
	// imagined objects do not exist yet, or were not named, so no role can be assigned on them.
	imagined bool
	// made objects are imagined ones that the request has just made, so they have the roles that their hooks give.
	made bool
}

func newObject(record *rbac.Object) object {
	return object{Object: record, ref: record.Ref().String(), path: record.Path()}
}

// domain is empty for the default domain.
func (o *object) domain() string { return o.Ref().Domain }

type objectIndex struct {
	byRef map[string]*object

	linked        sync.Once
	byType        map[string][]*object
	distributions map[string][]*object
	tasks         map[string][]*object

	addressed sync.Once
	byID      map[string][]*object

	pathed sync.Once
	byPath pathIndex

	// composites maps a composite guard's *object to its *guardSet.
	composites sync.Map
}

func (x *objectIndex) build(state *rbac.State) {
	all := make([]object, 0, len(state.Objects)+len(state.Groups)+len(state.Domains)+1)
	all = append(all, newObject(&rbac.Object{Type: rbac.TypeDomains, Name: rbac.DefaultDomain}))
	for _, name := range state.Domains {
		all = append(all, newObject(&rbac.Object{Type: rbac.TypeDomains, Name: name}))
	}
	for _, group := range state.Groups {
		all = append(all, newObject(&rbac.Object{Type: rbac.TypeGroups, Name: group.Name, ID: strconv.Itoa(group.ID)}))
	}
	for i := range state.Objects {
		all = append(all, newObject(&state.Objects[i]))
	}
	x.byRef = make(map[string]*object, len(all))
	for i := range all {
		x.byRef[all[i].ref] = &all[i]
	}
}

func (x *objectIndex) link() {
	x.linked.Do(func() {
		x.byType, x.distributions, x.tasks = map[string][]*object{}, map[string][]*object{}, map[string][]*object{}
		for _, o := range x.byRef {
			x.byType[o.Type] = append(x.byType[o.Type], o)
		}
		for _, objects := range x.byType {
			slices.SortFunc(objects, func(a, b *object) int { return strings.Compare(a.ref, b.ref) })
			for _, o := range objects {
				if o.Repository != "" && isDistribution(o.Type) {
					x.distributions[o.Repository] = append(x.distributions[o.Repository], o)
				}
				if o.TaskGroup != "" {
					x.tasks[o.TaskGroup] = append(x.tasks[o.TaskGroup], o)
				}
			}
		}
	})
}

// ofType returns the objects of one type, sorted by reference.
func (x *objectIndex) ofType(typ string) []*object {
	x.link()
	return x.byType[typ]
}

// under returns the objects of a type, or of every type under a general endpoint, sorted by reference.
func (x *objectIndex) under(typ string) []*object {
	all := slices.Clone(x.ofType(typ))
	for other, objects := range x.byType {
		if strings.HasPrefix(other, typ+"/") {
			all = append(all, objects...)
		}
	}
	slices.SortFunc(all, func(a, b *object) int { return strings.Compare(a.ref, b.ref) })
	return all
}

// named returns nil when the domain has no such object.
func (x *objectIndex) named(domain, typ, name string) *object {
	var space [128]byte
	ref := space[:0]
	if domain != rbac.DefaultDomain {
		ref = append(append(ref, domain...), '@')
	}
	ref = append(append(append(ref, typ...), ':'), name...)
	return x.byRef[string(ref)]
}

func (x *objectIndex) distributionsOf(repository *object) []*object {
	x.link()
	return x.distributions[repository.ref]
}

func (x *objectIndex) tasksOf(group *object) []*object {
	x.link()
	return x.tasks[group.ref]
}

func (x *objectIndex) withID(typ, id string) *object {
	x.addressed.Do(func() {
		x.byID = make(map[string][]*object, len(x.byRef))
		for _, o := range x.byRef {
			key := o.PrimaryKey()
			x.byID[key] = append(x.byID[key], o)
		}
	})
	for _, o := range x.byID[id] {
		if o.Type == typ {
			return o
		}
	}
	return nil
}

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
	objects := s.objects.under(typ)
	records := make([]*rbac.Object, len(objects))
	for i, o := range objects {
		records[i] = o.Object
	}
	return records
}

func (s *Site) object(text string) (*object, error) {
	if o := s.objects.byRef[text]; o != nil {
		return o, nil
	}
	if rbac.IsAddress(text) {
		return s.objectAt(text)
	}
	ref, err := rbac.ParseRef(text)
	if err != nil {
		return nil, err
	}
	if o := s.objects.byRef[ref.String()]; o != nil {
		return o, nil
	}
	if o := s.objects.withID(ref.Type, ref.Name); o != nil {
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
		o := newObject(&rbac.Object{Type: ref.Type, Name: ref.Name})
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
	if o := s.objects.withID(typ, address.ID); o != nil {
		return o, nil
	}
	return nil, &rbac.NotFoundError{Kind: "object", Name: text, Hint: listObjectsHint}
}

// omits reports whether the state may lack some objects of a type, or of any type under a general endpoint.
func (s *Site) omits(typ string) bool {
	return slices.ContainsFunc(s.state.Omitted, func(omitted string) bool {
		return strings.HasPrefix(typ+"/", omitted+"/") || strings.HasPrefix(omitted, typ+"/")
	})
}

const listObjectsHint = `"pulp-rbac object list" shows those that exist`

func (s *Site) noObject(ref rbac.Ref, names []string) error {
	if s.endpoints[ref.Type] == nil {
		return s.noEndpoint(ref.Type)
	}
	missing := &rbac.NotFoundError{Kind: "object", Name: ref.String(), Hint: listObjectsHint}
	if s.omits(ref.Type) {
		missing.Hint = "this state leaves out some objects of that type; ask the server instead"
		return missing
	}
	for _, o := range s.objects.ofType(ref.Type) {
		if o.Name == ref.Name {
			missing.Nearest = append(missing.Nearest, o.ref)
		} else if o.domain() == ref.Domain {
			names = append(names, o.Name)
		}
	}
	for _, name := range rbac.Nearest(ref.Name, names) {
		missing.Nearest = append(missing.Nearest, rbac.NewRef(ref.Domain, ref.Type, name).String())
	}
	return missing
}
