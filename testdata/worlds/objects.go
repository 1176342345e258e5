package worlds

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const (
	typeNamespace       = "pulp_container/namespaces"
	typeImage           = "distributions/container/container"
	typeCache           = "distributions/container/pull-through"
	typeImageRepository = "repositories/container/container"
	typeRBACGuard       = "contentguards/core/rbac"
	typeComposite       = "contentguards/core/composite"
	typeRedirectGuard   = "contentguards/core/content_redirect"
)

func (w *World) addObjects() {
	for _, name := range w.State.Domains {
		w.refs[rbac.TypeDomains] = append(w.refs[rbac.TypeDomains], rbac.Ref{Type: rbac.TypeDomains, Name: name})
	}
	if len(w.State.Domains) == 0 {
		w.refs[rbac.TypeDomains] = []rbac.Ref{{Type: rbac.TypeDomains, Name: rbac.DefaultDomain}}
	}
	for _, name := range w.Endpoints {
		for _, typ := range w.typesAround(w.catalog.Endpoint(name)) {
			w.need(typ)
		}
	}
	w.addRegistryObjects()
}

func (w *World) add(o rbac.Object) {
	w.State.Objects = append(w.State.Objects, o)
	w.refs[o.Type] = append(w.refs[o.Type], o.Ref())
}

// typesAround returns the types of object that questions about an endpoint can name or depend on.
func (w *World) typesAround(e *catalog.Endpoint) []string {
	types := append([]string{e.Name}, some(w.dice, e.Members, 3)...)
	for i := range e.Actions {
		action := &e.Actions[i]
		types = append(types, evaluator.TargetType(e, action))
		for _, key := range evaluator.Params(e, action) {
			types = append(types, w.paramTypes(e, action, key)...)
		}
	}
	switch {
	case e.Name == typeImage:
		types = append(types, typeCache)
	case e.Plugin == "container":
		types = append(types, typeImage)
	case e.Name == "maven/deploy":
		types = append(types, "distributions/maven/maven")
	case e.Name == "task-groups":
		types = append(types, rbac.TypeTasks)
	}
	return types
}

// paramTypes returns the types of object that a well-formed body can name under a key.
func (w *World) paramTypes(e *catalog.Endpoint, action *catalog.Action, key string) []string {
	switch {
	case key == "upload":
		return []string{rbac.TypeUploads}
	case key == "content_guard" && e.Plugin == "container":
		return []string{typeRedirectGuard}
	case key == "content_guard":
		return []string{typeRBACGuard}
	case key == "remote":
		return w.typesOf("remotes/", e.Plugin)
	case key == "publication":
		return w.typesOf("publications/", e.Plugin)
	case action.Name == "build_image":
		return w.typesOf("repositories/", "file")
	case len(e.RepositoryTypes) > 0:
		return e.RepositoryTypes
	default:
		return w.typesOf("repositories/", e.Plugin)
	}
}

// need adds two or three objects of a type to each domain in use, after those that they link to.
func (w *World) need(typ string) {
	model := w.catalog.ObjectModel(typ)
	ownedByPulp := []string{"users", "roles", "access_policies", "workers", "distributions/core/artifacts"}
	if !slices.Contains(w.objectTypes, typ) || w.refs[typ] != nil || slices.Contains(ownedByPulp, typ) {
		return
	}
	w.refs[typ] = []rbac.Ref{}
	domains := []string{""}
	if len(w.State.Domains) > 0 && model.InDomain {
		domains = append(domains, "east")
	}
	for _, domain := range domains {
		for i := range 2 + w.IntN(2) {
			o := rbac.Object{Type: typ, Domain: domain, Name: strings.NewReplacer("/", "-", "_", "-").Replace(typ) + "-" + strconv.Itoa(i+1)}
			if !model.Named {
				o.Name = rbac.DerivedID(o.Ref().String())
			}
			w.link(&o)
			w.add(o)
		}
	}
}

func (w *World) link(o *rbac.Object) {
	e := w.catalog.Endpoint(o.Type)
	repositories := w.typesOf("repositories/", e.Plugin)
	switch kind, _, _ := strings.Cut(o.Type, "/"); {
	case kind == "publications":
		o.Repository = w.linked(o.Domain, repositories, 1)[0]
	case kind == "content":
		o.Repositories = w.linked(o.Domain, e.RepositoryTypes, w.IntN(3))
	case kind == "distributions":
		w.linkDistribution(o, e.Plugin, repositories)
	case o.Type == typeComposite:
		o.Guards = w.linked(o.Domain, []string{typeRBACGuard}, w.IntN(3))
	case o.Type == "repositories/ansible/ansible":
		o.Private = w.percent(50)
	case o.Type == rbac.TypeTasks && slices.Contains(w.Endpoints, "task-groups"):
		o.TaskGroup = w.linked(o.Domain, []string{"task-groups"}, 1)[0]
	}
}

func (w *World) linkDistribution(o *rbac.Object, plugin string, repositories []string) {
	if w.percent(85) && !strings.HasSuffix(o.Type, "/pull-through") {
		o.Repository = w.linked(o.Domain, repositories, 1)[0]
	}
	switch {
	case o.Type == "distributions/python/pypi" && w.percent(25):
		o.AllowUploads = new(false)
	case plugin == "container":
		o.Namespace, o.Private = w.linked(o.Domain, []string{typeNamespace}, 1)[0], w.percent(70)
	case w.percent(80):
		o.ContentGuard = w.linked(o.Domain, []string{typeRBACGuard, typeComposite}, 1)[0]
	}
}

// linked picks objects for another to link to, making them if need be.
func (w *World) linked(domain string, types []string, count int) []string {
	for _, typ := range types {
		w.need(typ)
	}
	return sortedSet(some(w.dice, w.objectsIn(domain, types), count))
}

func (w *World) objectsIn(domain string, types []string) []string {
	var refs []string
	for _, typ := range types {
		for _, ref := range w.refs[typ] {
			if ref.Domain == domain {
				refs = append(refs, ref.String())
			}
		}
	}
	return refs
}

// types returns those that the world has objects of, sorted.
func (w *World) types() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(w.refs)), func(typ string) bool {
		return (typ == rbac.TypeGroups || typ == rbac.TypeDomains) && !slices.ContainsFunc(w.Endpoints, func(name string) bool {
			return strings.HasPrefix(name, typ)
		})
	})
}
