package evaluator

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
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
	byPlugin
)

// scoping is a policy's queryset_scoping, compiled.
type scoping struct {
	kind scopingKind
	// needs says in words what lets a user see an object.
	needs string
	view  permission
	// own is a plugin's function, and permissions are what it is given.
	own         *plugins.Scoping
	permissions []permission
	// through are the endpoints whose own scoping this one runs.
	through []string
	fault   outcome
}

// scopingFunction is one of pulpcore's scoping functions, or a plugin's own.
type scopingFunction struct {
	kind scopingKind
	own  *plugins.Scoping
}

func (f scopingFunction) parameters() []string {
	if f.own == nil {
		return nil
	}
	return f.own.Parameters
}

// scopingOf finds a function by the class that defines it, as the catalog names that.
func (s *Site) scopingOf(plugin, class string) (scopingFunction, bool) {
	switch class {
	case "NamedModelViewSet":
		return scopingFunction{kind: byViewPermission}, true
	case "BaseContentViewSet":
		return scopingFunction{kind: byRepositories}, true
	case "TaskGroupViewSet":
		return scopingFunction{kind: byTasks}, true
	}
	own := plugins.Named(plugin).Scopings[class].In(s.catalog, plugin)
	return scopingFunction{byPlugin, own}, own != nil
}

func (s *Site) compileScoping(e *endpoint, raw []byte) scoping {
	call, err := rbac.ParseScoping(raw)
	switch {
	case err != nil:
		return scoping{fault: decision.ServerError("in the policy of %s, %s", e.Name, err.Error())}
	case call == nil || e.model == nil || s.ignoresEmptyScoping(raw):
		return scoping{}
	}
	function, known := s.scopingOf(e.Plugin, e.Scoping[call.Function])
	var fault outcome
	if !known {
		fault = decision.ServerError(`the policy of %s scopes with "%s", which the endpoint does not have`, e.Name, call.Function)
	} else if call.BadParameters || !slices.Equal(slices.Sorted(maps.Keys(call.Parameters)), function.parameters()) {
		fault = decision.ServerError("the policy of %s gives %s the wrong parameters", e.Name, call.Function)
	}
	if fault.Ends() && call.Function != "" && s.catalog.Differs(e.Plugin) {
		fault = decision.CannotTell("this version of the plugin scopes %s with %s in a way that we do not know", e.Name, call.Function)
	}
	if call.Function == "" && s.catalog.Differs(catalog.Core) {
		fault = decision.CannotTell("the scoping of %s names no function, which some versions of Pulp take as off and others fail on", e.Name)
	}
	if fault.Ends() {
		return scoping{fault: fault}
	}
	return s.bindScoping(e, function, call.Parameters)
}

func (s *Site) bindScoping(e *endpoint, function scopingFunction, parameters map[string]rbac.Words) scoping {
	switch kind := function.kind; {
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
	compiled := scoping{kind: byPlugin, own: function.own, needs: function.own.Needs}
	for _, key := range function.own.Parameters {
		p := s.permission(strings.Join(parameters[key].Items, ","))
		compiled.permissions = append(compiled.permissions, p)
		if !p.Exists {
			compiled.fault = decision.CannotTell("the scoping of %s is given something other than one existing permission", e.Name)
		}
	}
	for _, name := range function.own.Fixed {
		compiled.permissions = append(compiled.permissions, s.permission(name))
	}
	return compiled
}

// scopingFault stops the request if the endpoint's scoping, or any that it runs, is broken.
func (r *run) scopingFault(e *endpoint) outcome {
	if e.scoping.fault.Ends() || r.subject.superuser() {
		return e.scoping.fault
	}
	for _, name := range e.scoping.through {
		if other := r.site.endpoint(name); other != nil {
			if stop := r.scopingFault(other); stop.Ends() {
				return stop
			}
		}
	}
	return outcome{}
}

// sees reports whether scoping shows the object to the subject.
func (r *run) sees(e *endpoint, o *object) bool {
	s := &e.scoping
	switch s.kind {
	case everything:
		return true
	case byViewPermission:
		if !e.model.InDomain {
			return r.Reaches(&s.view, o, "")
		}
		return r.Reaches(&s.view, o, r.domain)
	case byPlugin:
		return s.own.Sees(r, s.permissions, o)
	}
	if r.subject.superuser() || s.kind == byMembers && r.seesThrough(s, o) {
		return true
	}
	if s.kind == byTasks {
		return slices.ContainsFunc(r.site.objects.TasksOf(o), func(task *object) bool { return r.seesThrough(s, task) })
	}
	for _, ref := range o.Repositories {
		if repository := r.site.objects.ByRef(ref); s.kind == byRepositories && repository != nil && r.seesThrough(s, repository) {
			return true
		}
	}
	return false
}

// seesTwice reports whether scoping yields the object more than once. That of
// task groups gives a row for each visible task in the group.
func (r *run) seesTwice(e *endpoint, o *object) bool {
	s := &e.scoping
	count := 0
	switch {
	case s.kind == byPlugin:
		return s.own.SeesTwice != nil && s.own.SeesTwice(r, s.permissions, o)
	case s.kind == byTasks && !r.subject.superuser():
		for _, task := range r.site.objects.TasksOf(o) {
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
