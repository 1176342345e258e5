package lint

import (
	"path"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

const sampleName = "(sample)"

func sampleRef(typ string) string { return typ + ":" + sampleName }

// samples is a site with the real one's policies, no assignments, and an object of every
// type, so that a policy can be tried whether or not the real site has such objects.
type samples struct {
	site    *evaluator.Site
	catalog *catalog.Catalog
	types   []string
	// noRoles is signed in, and has no role.
	noRoles, superuser, anonymous *evaluator.Subject
	made                          map[route][][]*evaluator.Request
}

type route struct{ endpoint, action string }

func newSamples(original *evaluator.Site, shipped *catalog.Catalog) (*samples, error) {
	s := &samples{types: shipped.ObjectTypes(), catalog: shipped, made: map[route][][]*evaluator.Request{}}
	state := *original.State()
	state.Users, state.Objects, state.Assignments = nil, nil, nil
	state.Groups = append(slices.Clip(state.Groups), rbac.Group{Name: sampleName})
	for _, name := range MentionsOf(state.Policies...).Users {
		if subject, err := original.Subject(rbac.Caller(name)); err == nil && subject.User() != nil {
			state.Users = append(state.Users, *subject.User())
		}
	}
	for _, typ := range s.types {
		if typ != rbac.TypeGroups && typ != rbac.TypeDomains {
			state.Objects = append(state.Objects, s.objectsOf(shipped.Endpoint(typ))...)
		}
	}
	var err error
	if s.site, err = evaluator.New(&state); err != nil {
		return nil, err
	}
	s.noRoles = s.site.Imagine(rbac.User{Username: sampleName})
	s.superuser = s.site.Imagine(rbac.User{Username: sampleName, IsSuperuser: true})
	s.anonymous, err = s.site.Subject(rbac.Anonymous)
	return s, err
}

// objectsOf returns a private object with every link that conditions and scoping follow:
// one for each type of repository that it can be made from.
func (s *samples) objectsOf(e *catalog.Endpoint) []rbac.Object {
	object := rbac.Object{Type: e.Name, Name: sampleName, Private: true}
	for _, typ := range e.RepositoryTypes {
		object.Repositories = append(object.Repositories, sampleRef(typ))
	}
	kind, _, _ := strings.Cut(e.Name, "/")
	switch {
	case e.Name == rbac.TypeTasks:
		object.TaskGroup = sampleRef("task-groups")
	case plugins.TypeOf(e.Name).Has("namespace"):
		object.Namespace, object.BasePath = sampleRef(plugins.Namespace), sampleName+"/"+path.Base(e.Name)
	case kind == "distributions":
		object.ContentGuard = sampleRef(rbac.TypeRBACGuards)
	}
	repositories := s.refsOf("repositories/", e.Plugin)
	if kind != "distributions" && kind != "publications" || len(repositories) == 0 || e.Name == plugins.Cache {
		return []rbac.Object{object}
	}
	objects := make([]rbac.Object, len(repositories))
	for i := range objects {
		object.Repository = repositories[i]
		objects[i] = object
		object.Name += "'"
	}
	return objects
}

func (s *samples) refsOf(kind, plugin string) []string {
	var refs []string
	for _, typ := range s.types {
		if strings.HasPrefix(typ, kind) && (kind == rbac.TypeUploads || s.catalog.Endpoint(typ).Plugin == plugin) {
			refs = append(refs, sampleRef(typ))
		}
	}
	return refs
}

// requests returns the action's requests in sets, none empty: one set whose body names nothing, and one
// for each thing that it can name. Those of a set differ only in the types of their objects.
func (s *samples) requests(endpoint string, action *catalog.Action) [][]*evaluator.Request {
	key := route{endpoint, action.Name}
	if sets, found := s.made[key]; found {
		return sets
	}
	e := s.catalog.Endpoint(endpoint)
	if endpoint == rbac.TypeRBACGuards && action.Name == evaluator.ActionDownload {
		// Downloads are asked of distributions. To the guard's conditions, one is like a look at the guard.
		return s.requests(endpoint, e.Action("retrieve"))
	}
	targets := []string{""}
	if typ := evaluator.TargetType(e, action); typ != "" {
		targets = nil
		for _, object := range s.site.Objects(typ) {
			if object.Type == typ && (typ != rbac.TypeGroups || object.Name == sampleName) && (typ != rbac.TypeDomains || object.Name == rbac.DefaultDomain) {
				targets = append(targets, object.Ref().String())
			}
		}
	}
	var sets [][]*evaluator.Request
	for _, bodies := range s.bodies(e, action) {
		var set []*evaluator.Request
		for _, params := range bodies {
			for _, target := range targets {
				// What the evaluator will not take, such as a copy that names nothing, is no request.
				if request, err := s.site.Request(rbac.Question{Type: endpoint, Action: action.Name, Object: target, Params: params}); err == nil {
					set = append(set, request)
				}
			}
		}
		if len(set) > 0 {
			sets = append(sets, set)
		}
	}
	s.made[key] = sets
	return sets
}

func (s *samples) bodies(e *catalog.Endpoint, action *catalog.Action) [][]rbac.Params {
	kinds := map[string]string{"remote": "remotes/", "publication": "publications/", "upload": rbac.TypeUploads}
	sets := [][]rbac.Params{{{}}}
	for _, key := range evaluator.Params(e, action) {
		if key == "content_guard" { // No condition looks at it.
			continue
		}
		kind, found := kinds[key]
		if !found {
			kind = "repositories/"
		}
		var set []rbac.Params
		for _, ref := range s.refsOf(kind, e.Plugin) {
			var params rbac.Params
			for _, param := range params.Objects() {
				if param.Key == key || key == "source_repository" && param.Key == "dest_repository" && e.Model == "" {
					*param.Value = ref
				}
			}
			set = append(set, params)
		}
		sets = append(sets, set)
	}
	return sets
}

// callerOf returns a sample caller that the statement applies to, or nil. It prefers an ordinary user, then the
// anonymous caller, since a superuser skips most checks.
func (s *samples) callerOf(st rbac.Statement) *evaluator.Subject {
	var caller *evaluator.Subject
	for _, word := range st.Principal.Items {
		switch named := evaluator.DescribePrincipal(word); {
		case named.Ordinary:
			return s.noRoles
		case named.Anonymous:
			caller = s.anonymous
		case named.Superusers && caller == nil:
			caller = s.superuser
		}
	}
	return caller
}
