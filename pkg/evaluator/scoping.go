package evaluator

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// scopingKind says how an endpoint narrows what a user sees.
type scopingKind uint8

const (
	everything scopingKind = iota
	byViewPermission
	byMembers
	byRepositories
	byTasks
	byImage
	byImageRepository
	byImageContent
)

// scoping is a policy's queryset_scoping, compiled.
type scoping struct {
	kind scopingKind
	// needs says in words what lets a user see an object.
	needs                         string
	view, namespace, distribution permission
	// through are the endpoints whose own scoping this one runs.
	through []string
	fault   outcome
}

// scopingFunction is what one of Pulp's scoping functions does and takes.
type scopingFunction struct {
	kind       scopingKind
	parameters []string
}

// scopingFunctionOf finds a function by the class that defines it, as the catalog names that.
func scopingFunctionOf(class string) (scopingFunction, bool) {
	switch class {
	case "NamedModelViewSet":
		return scopingFunction{kind: byViewPermission}, true
	case "BaseContentViewSet":
		return scopingFunction{kind: byRepositories}, true
	case "TaskGroupViewSet":
		return scopingFunction{kind: byTasks}, true
	case "ContainerDistributionViewSet":
		return scopingFunction{byImage, []string{"dist_perm", "ns_perm"}}, true
	case "ContainerPushRepositoryViewSet":
		return scopingFunction{byImageRepository, []string{"dist_perm", "ns_perm"}}, true
	case "ContainerRepositoryViewSet":
		return scopingFunction{byImageRepository, []string{"dist_perm", "ns_perm", "repo_perm"}}, true
	case "ContainerContentQuerySetMixin":
		return scopingFunction{byImageContent, []string{"dist_perm", "ns_perm", "repo_perm"}}, true
	}
	return scopingFunction{}, false
}

func (s *Site) compileScoping(e *endpoint, raw []byte) scoping {
	call, err := rbac.ParseScoping(raw)
	switch {
	case err != nil:
		return scoping{fault: serverError("in the policy of %s, %s", e.Name, err.Error())}
	case call == nil || e.model == nil:
		return scoping{}
	}
	function, known := scopingFunctionOf(e.Scoping[call.Function])
	var fault outcome
	if !known {
		fault = serverError(`the policy of %s scopes with "%s", which the endpoint does not have`, e.Name, call.Function)
	} else if call.BadParameters || !slices.Equal(slices.Sorted(maps.Keys(call.Parameters)), function.parameters) {
		fault = serverError("the policy of %s gives %s the wrong parameters", e.Name, call.Function)
	}
	if fault.set() && call.Function != "" && s.otherVersion(e.Plugin) {
		fault = cannotTell("this version of the plugin scopes %s with %s in a way that we do not know", e.Name, call.Function)
	}
	if call.Function == "" && s.otherVersion("core") {
		fault = cannotTell("the scoping of %s names no function, which some versions of Pulp take as off and others fail on", e.Name)
	}
	if fault.set() {
		return scoping{fault: fault}
	}
	return s.bindScoping(e, function.kind, call.Parameters)
}

func (s *Site) bindScoping(e *endpoint, kind scopingKind, parameters map[string]rbac.Words) scoping {
	switch {
	case kind == byRepositories:
		return scoping{kind: kind, through: e.RepositoryTypes, needs: "a visible repository that holds it"}
	case kind == byTasks:
		return scoping{kind: kind, through: []string{rbac.TypeTasks}, needs: "a visible task in it"}
	case kind == byViewPermission && len(e.Members) > 0:
		return scoping{kind: byMembers, through: e.Members}
	case kind == byViewPermission && e.ViewPermission == "":
		return scoping{}
	case kind == byViewPermission:
		return scoping{kind: kind, view: s.permission(e.ViewPermission), needs: e.ViewPermission}
	}
	compiled := scoping{kind: kind, needs: "a public distribution, or a view permission on it, its distribution or its namespace"}
	for key, place := range map[string]*permission{"ns_perm": &compiled.namespace, "dist_perm": &compiled.distribution, "repo_perm": &compiled.view} {
		if words, given := parameters[key]; given {
			if *place = s.permission(strings.Join(words.Items, ",")); !place.exists {
				compiled.fault = cannotTell("the scoping of %s is given something other than one existing permission", e.Name)
			}
		}
	}
	return compiled
}

// canScope stops the request if the endpoint's scoping, or any that it runs, is broken.
func (r *run) canScope(e *endpoint) bool {
	if e.scoping.fault.set() {
		return r.stop(e.scoping.fault)
	}
	if r.subject.superuser() {
		return true
	}
	for _, name := range e.scoping.through {
		if other := r.site.endpoint(name); other != nil && !r.canScope(other) {
			return false
		}
	}
	return true
}

// sees reports whether scoping shows the object to the subject.
func (r *run) sees(e *endpoint, o *object) bool {
	s := &e.scoping
	switch s.kind {
	case everything:
		return true
	case byViewPermission:
		return r.reaches(&s.view, o, e.model.InDomain)
	case byImage:
		return r.seesImage(s, o)
	case byImageRepository:
		return r.seesImageRepository(s, o)
	case byImageContent:
		return r.seesImageContent(s, o)
	}
	if r.subject.superuser() || s.kind == byMembers && r.seesThrough(s, o) {
		return true
	}
	if s.kind == byTasks {
		return slices.ContainsFunc(r.site.objects.tasksOf(o), func(task *object) bool { return r.seesThrough(s, task) })
	}
	for _, ref := range o.Repositories {
		if repository := r.site.objects.byRef[ref]; s.kind == byRepositories && repository != nil && r.seesThrough(s, repository) {
			return true
		}
	}
	return false
}

// seesTwice reports whether scoping yields the object more than once: two of Pulp's functions
// give a row for each visible repository or task that leads to it.
func (r *run) seesTwice(e *endpoint, o *object) bool {
	s, count := &e.scoping, 0
	switch {
	case s.kind == byImageContent && !r.seesAllImageContent(s):
		count = r.visibleHolders(s, o)
	case s.kind == byTasks && !r.subject.superuser():
		for _, task := range r.site.objects.tasksOf(o) {
			if r.seesThrough(s, task) {
				count++
			}
		}
	}
	return count > 1
}

func (r *run) seesThrough(s *scoping, o *object) bool {
	return slices.Contains(s.through, o.Type) && r.site.knows(o.Type) && r.sees(r.site.endpoint(o.Type), o)
}

// unknownMember returns an object of a general list whose own scoping we do not know, or nil. A superuser sees it anyway.
func (r *run) unknownMember() *object {
	if r.endpoint.scoping.kind != byMembers || r.subject.superuser() {
		return nil
	}
	for _, o := range r.site.objects.under(r.endpoint.Name) {
		if r.inDomain(o) && !r.site.knows(o.Type) {
			return o
		}
	}
	return nil
}

// listsObjects reports whether the endpoint's list is of things that a state keeps as objects.
func listsObjects(e *catalog.Endpoint) bool {
	return e.Model != "" && e.Parent == "" && !slices.Contains([]string{"users", "roles", "access_policies", "workers", "ansible/collections"}, e.Name)
}

// visible returns the sorted references that an allowed list shows, or nil where we keep no such objects.
func (r *run) visible() []string {
	e := r.endpoint
	if !listsObjects(e.Endpoint) || r.site.omits(e.Name) || r.unknownMember() != nil {
		return nil
	}
	objects := r.site.objects.ofType(e.Name)
	if len(e.Members) > 0 {
		objects = r.site.objects.under(e.Name)
	}
	refs := []string{}
	for _, o := range objects {
		if r.lists(o) {
			refs = append(refs, o.ref)
		}
	}
	return refs
}

// lists reports whether an allowed list shows the object.
func (r *run) lists(o *object) bool {
	return (!r.endpoint.model.InDomain || r.inDomain(o)) && r.sees(r.endpoint, o)
}

// ListedTypes returns the types of object that an endpoint's list shows, of those that a state keeps.
func ListedTypes(e *catalog.Endpoint) []string {
	switch {
	case !listsObjects(e) || e.Action("list") == nil:
		return nil
	case len(e.Members) > 0:
		return e.Members
	default:
		return []string{e.Name}
	}
}

func (r *Request) resolveShown(text string) (err error) {
	if r.shown, err = r.site.object(text); err != nil {
		return err
	}
	if r.route.Name != "list" || !slices.Contains(ListedTypes(r.endpoint.Endpoint), r.shown.Type) {
		return rbac.Invalidf(`%s on %s never shows %q; leave out "shows"`, r.route.Name, r.endpoint.Name, r.shown.ref)
	}
	return nil
}
