package evaluator

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// ActionDownload asks about fetching a distribution's files from the content app, which is
// governed by content guards and not by the distribution's policy.
const ActionDownload = "download"

const (
	typeRBACGuard      = rbac.TypeRBACGuards
	typeCompositeGuard = "contentguards/core/composite"
)

// endpoint is a view with its policy compiled.
type endpoint struct {
	// Endpoint is nil when the site has the policy and the catalog lacks the view.
	*catalog.Endpoint
	model *catalog.Model
	// fault ends every request.
	fault      outcome
	statements []*statement
	routes     []route
	scoping    scoping
	hooks      hooks
	// unlisted stands for a namespace that must exist, and that the state leaves out.
	unlisted *object
}

// lazyEndpoint is the place of an endpoint, which is made when first needed.
type lazyEndpoint struct {
	once     sync.Once
	compiled *endpoint
}

// route is one action, with the statements that can apply to it.
type route struct {
	*catalog.Action
	door door
	// internal routes are checks that another request makes. No question names them.
	internal   bool
	statements []*statement
}

// door is the part of Pulp that a request goes to.
type door uint8

const (
	api door = iota
	contentApp
	registry
)

func (s *Site) indexEndpoints() {
	names := s.catalog.EndpointNames()
	for _, policy := range slices.Concat(s.state.Shipped.Policies, s.state.Policies) {
		names = append(names, policy.ViewsetName)
	}
	all := make([]lazyEndpoint, len(names))
	s.endpoints = make(map[string]*lazyEndpoint, len(names))
	for i, name := range names {
		s.endpoints[name] = &all[i]
	}
}

// endpoint returns nil for a name that the site lacks.
func (s *Site) endpoint(name string) *endpoint {
	place := s.endpoints[name]
	if place == nil {
		return nil
	}
	place.once.Do(func() {
		place.compiled = new(endpoint)
		s.compileEndpoint(place.compiled, name)
	})
	return place.compiled
}

// knows reports whether the site has the endpoint, and the catalog its view.
func (s *Site) knows(name string) bool {
	e := s.endpoint(name)
	return e != nil && e.Endpoint != nil
}

func (s *Site) noEndpoint(name string) error {
	missing := rbac.NotFound("type", name, s.catalog.EndpointNames())
	missing.Hint = `a type is an endpoint's name, such as repositories/rpm/rpm`
	if e := catalog.Fresh().Endpoint(name); e != nil {
		missing.Nearest, missing.Hint = nil, "this site does not have the "+e.Plugin+" plugin"
	}
	return missing
}

func (s *Site) compileEndpoint(e *endpoint, name string) {
	if e.Endpoint = s.catalog.Endpoint(name); e.Endpoint == nil {
		return
	}
	e.model = s.catalog.Model(e.Model)
	policy, found := s.catalog.PolicyIn(s.state, name)
	if !found {
		policy.Statements = []byte(`[{"action": "*", "principal": "admin", "effect": "allow"}]`)
	}
	statements, fault := s.compileStatements(name, policy.Statements)
	e.statements, e.fault = statements, fault
	e.scoping = s.compileScoping(e, policy.QuerysetScoping)
	e.hooks = s.compileHooks(e, policy.CreationHooks)
	if !found && e.Policy != catalog.NoPolicy {
		e.fault = cannotTell("this server has no policy for %s, so it lacks the endpoint or keeps the policy in its code", name)
		e.scoping.fault = e.fault
	}

	if name == typeNamespace {
		e.unlisted = new(newObject(&rbac.Object{Type: name, Name: rbac.NewName}))
		e.unlisted.imagined = true
	}

	e.routes = registryRoutes(name)
	for i := range e.Actions {
		e.routes = append(e.routes, route{Action: &e.Actions[i]})
	}
	if isDistribution(name) && e.Plugin != "container" || name == typeRBACGuard {
		download := &catalog.Action{Name: ActionDownload, Method: http.MethodGet, Detail: true}
		e.routes = append(e.routes, route{Action: download, door: contentApp})
	}
	for i := range e.routes {
		r := &e.routes[i]
		for _, each := range statements {
			if each.covers(r.Action) {
				r.statements = append(r.statements, each)
			}
		}
	}
}

func (e *endpoint) route(action string) *route {
	for i := range e.routes {
		if e.routes[i].Named(action) && !e.routes[i].internal {
			return &e.routes[i]
		}
	}
	return nil
}

// servesDistribution reports whether the view is a package client's API, whose URL names a distribution.
func (e *endpoint) servesDistribution() bool { return strings.HasPrefix(e.Path, "/") }

// Actions returns what can be asked about an endpoint, sorted by name, or nil when the site lacks it.
func (s *Site) Actions(typ string) []*catalog.Action {
	e := s.endpoint(typ)
	if e == nil {
		return nil
	}
	var actions []*catalog.Action
	for _, r := range e.routes {
		if !r.internal && (r.door != contentApp || isDistribution(typ)) {
			actions = append(actions, r.Action)
		}
	}
	slices.SortFunc(actions, func(a, b *catalog.Action) int { return strings.Compare(a.Name, b.Name) })
	return actions
}
