package sample

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/policyparts"
	"pulp-rbac/pkg/rbac"
)

// Name is that of a [Site]'s users and objects.
const Name = "(sample)"

// Ref returns the reference of a [Site]'s object of a type.
func Ref(typ string) rbac.Ref { return rbac.Ref{Type: typ, Name: Name} }

// Site has a real site's policies, no assignments, and an object of every type.
type Site struct {
	// NoRoles is signed in, and has no role.
	NoRoles, Superuser, Anonymous *evaluator.Subject

	site *evaluator.Site
	// requests and conditions keep the results of [Site.Requests] and [Site.Describe].
	requests   map[route][][]*evaluator.Request
	conditions map[string]evaluator.Condition
}

type route struct{ endpoint, action string }

// NewSite takes the policies, roles and groups of a real site.
func NewSite(original *evaluator.Site) (*Site, error) {
	state := *original.State()
	state.Users = usersNamedByHooks(original)
	state.Groups = append(slices.Clip(state.Groups), rbac.Group{Name: Name})
	state.Objects = objectsOfEveryType(original.Catalog())
	state.Assignments = nil
	site, err := evaluator.New(&state)
	if err != nil {
		return nil, err
	}
	anonymous, err := site.Subject(rbac.Anonymous)
	return &Site{
		NoRoles:    site.Imagine(rbac.User{Username: Name}),
		Superuser:  site.Imagine(rbac.User{Username: Name, IsSuperuser: true}),
		Anonymous:  anonymous,
		site:       site,
		requests:   map[route][][]*evaluator.Request{},
		conditions: map[string]evaluator.Condition{},
	}, err
}

// usersNamedByHooks returns the users without whom a create would fail.
func usersNamedByHooks(site *evaluator.Site) (users []rbac.User) {
	for _, name := range policyparts.NamedByHooks("users", site.State().Policies...) {
		if subject, err := site.Subject(rbac.Caller(name)); err == nil && subject.User() != nil {
			users = append(users, *subject.User())
		}
	}
	return users
}

// objectsOfEveryType returns one object of each type, or one for each type of repository that it can be made from.
func objectsOfEveryType(c *catalog.Catalog) (objects []rbac.Object) {
	for _, typ := range c.ObjectTypes() {
		if typ == rbac.TypeGroups || typ == rbac.TypeDomains {
			continue
		}
		links := LinksOf(c, typ, true)
		if typ == rbac.TypeTasks {
			links.Others = append(links.Others, "task-groups")
		}
		var others []rbac.Ref
		for _, other := range links.Others {
			others = append(others, Ref(other))
		}
		ref := Ref(typ)
		if len(links.Repositories) == 0 {
			objects = append(objects, Closed(ref, others...))
		}
		for _, repository := range links.Repositories {
			ref.Name += "'" // Nothing links to these, so any name will do.
			objects = append(objects, Closed(ref, append(others, Ref(repository))...))
		}
	}
	return objects
}

// Describe is [evaluator.Site.DescribeCondition], remembered.
func (s *Site) Describe(condition string) evaluator.Condition {
	described, found := s.conditions[condition]
	if !found {
		described = s.site.DescribeCondition(condition)
		s.conditions[condition] = described
	}
	return described
}

// Requests returns the action's requests in sets, none empty: one set whose body names nothing, and one
// for each key that the body can have. Those of a set differ only in the types of their objects.
func (s *Site) Requests(endpoint string, action *catalog.Action) [][]*evaluator.Request {
	key := route{endpoint, action.Name}
	if sets, found := s.requests[key]; found {
		return sets
	}
	e := s.site.Catalog().Endpoint(endpoint)
	if endpoint == rbac.TypeRBACGuards && action.Name == evaluator.ActionDownload {
		// Downloads are asked of distributions. To the guard's conditions, one is like a look at the guard.
		return s.Requests(endpoint, e.Action("retrieve"))
	}
	targets := s.refsOf(evaluator.TargetType(e, action))
	var sets [][]*evaluator.Request
	for _, bodies := range s.bodies(e, action) {
		var set []*evaluator.Request
		for _, body := range bodies {
			for _, target := range targets {
				// What the evaluator will not take, such as a copy that names nothing, is no request.
				if request, err := s.site.Request(rbac.Question{Type: endpoint, Action: action.Name, Object: target, Params: body}); err == nil {
					set = append(set, request)
				}
			}
		}
		if len(set) > 0 {
			sets = append(sets, set)
		}
	}
	s.requests[key] = sets
	return sets
}

// refsOf returns the samples of a type. For no type, it returns the one empty reference.
func (s *Site) refsOf(typ string) (refs []string) {
	if typ == "" {
		return []string{""}
	}
	for _, o := range s.site.Objects(typ) {
		realGroup := typ == rbac.TypeGroups && o.Name != Name
		realDomain := typ == rbac.TypeDomains && o.Name != rbac.DefaultDomain
		if o.Type == typ && !realGroup && !realDomain {
			refs = append(refs, o.Ref().String())
		}
	}
	return refs
}

func (s *Site) bodies(e *catalog.Endpoint, action *catalog.Action) [][]rbac.Params {
	sets := [][]rbac.Params{{{}}}
	for _, key := range evaluator.Params(e, action) {
		var set []rbac.Params
		for _, typ := range TypesNamedBy(s.site.Catalog(), key, e.Plugin) {
			for _, ref := range s.refsOf(typ) {
				var body rbac.Params
				SetParam(&body, key, ref)
				if key == "source_repository" && e.Model == "" { // A copy must name both.
					body.DestRepository = ref
				}
				set = append(set, body)
			}
		}
		sets = append(sets, set)
	}
	return sets
}

// CallerOf returns a sample caller that the statement applies to, or nil. It prefers an ordinary user, then the
// anonymous caller, since a superuser skips most checks.
func (s *Site) CallerOf(st rbac.Statement) *evaluator.Subject {
	var caller *evaluator.Subject
	for _, word := range st.Principal.Items {
		switch named := evaluator.DescribePrincipal(word); {
		case named.Ordinary:
			return s.NoRoles
		case named.Anonymous:
			caller = s.Anonymous
		case named.Superusers && caller == nil:
			caller = s.Superuser
		}
	}
	return caller
}

// Granting returns the subject with a permission that they were found to lack.
func Granting(subject *evaluator.Subject, need evaluator.Need) *evaluator.Subject {
	return subject.With(&rbac.Role{Permissions: []string{need.Permission}}, rbac.Assignment{Object: need.Object, Domain: need.Domain})
}
