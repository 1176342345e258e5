package evaluator

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// ActionDownload asks about fetching a distribution's files from the content app, which is
// governed by content guards and not by the distribution's policy.
const ActionDownload = "download"

const (
	typeTaskGroups     = "task-groups"
	typeRBACGuard      = rbac.TypeRBACGuards
	typeCompositeGuard = "contentguards/core/composite"
)

// endpoint is a view with its policy compiled.
type endpoint struct {
	// Endpoint is nil when the site has the policy and the catalog lacks the view.
	*catalog.Endpoint
	model  *catalog.Model
	plugin *plugins.Plugin
	traits *plugins.Type
	// forClients says that the view is a package client's API.
	forClients bool
	compiledPolicy
	// inRegistry is the stored policy, which a plugin's registry reads whatever the server's settings say.
	inRegistry compiledPolicy
	routes     []route
	// named has the routes by each name that a question can give them.
	named map[string]*route
	// throughDistributions are the actions that the distributions of its objects decide.
	throughDistributions []string
	scoping              scoping
	hooks                hooks
}

// compiledPolicy is a policy's statements, or what ends every request to it.
type compiledPolicy struct {
	fault      outcome
	statements []*statement
}

// lazyEndpoint is an endpoint that is compiled when first needed.
type lazyEndpoint struct {
	once     sync.Once
	compiled *endpoint
}

// route is one action, with the statements that can apply to it.
type route struct {
	*catalog.Action
	service plugins.Service
	// target is the type of object that a question must name, or "".
	target string
	// governedElsewhere says that other endpoints' policies decide the action.
	governedElsewhere bool
	// internal routes are checks that another request makes. No question names them.
	internal bool
	compiledPolicy
}

func (s *Site) indexEndpoints() {
	names := s.catalog.EndpointNames()
	for _, policy := range slices.Concat(s.state.Shipped.Policies, s.state.Policies, s.state.Authorization.Policies) {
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
	lazy := s.endpoints[name]
	if lazy == nil {
		return nil
	}
	lazy.once.Do(func() {
		lazy.compiled = new(endpoint)
		s.compileEndpoint(lazy.compiled, name)
	})
	return lazy.compiled
}

// knows reports whether the site has the endpoint, and the catalog its view.
func (s *Site) knows(name string) bool {
	e := s.endpoint(name)
	return e != nil && e.Endpoint != nil
}

func (s *Site) noEndpoint(name string) error {
	missing := rbac.NotFound(rbac.KindType, name, s.catalog.EndpointNames())
	missing.Hint = `a type is an endpoint's name, such as repositories/rpm/rpm`
	if why := s.catalog.WhyAbsent(name); why != "" {
		missing.Nearest = nil
		missing.Hint = why
	}
	return missing
}

func (s *Site) compileEndpoint(e *endpoint, name string) {
	if e.Endpoint = s.catalog.Endpoint(name); e.Endpoint == nil {
		return
	}
	e.model = s.catalog.Model(e.Model)
	e.forClients = plugins.IsClientAPI(e.Endpoint)
	e.plugin = plugins.Named(e.Plugin)
	e.traits = plugins.TypeOf(name)
	policy, found := s.PolicyInForce(name)
	if !found {
		policy.Statements = []byte(`[{"action": "*", "principal": "admin", "effect": "allow"}]`)
	}
	e.statements, e.fault = s.compileStatements(name, policy.Statements)
	e.scoping = s.compileScoping(e, policy.QuerysetScoping)
	e.hooks = s.compileHooks(e, policy.CreationHooks)
	if !found && e.Policy != catalog.NoPolicy {
		e.fault = decision.CannotTell("this server has no policy for %s, so it lacks the endpoint or keeps the policy in its code", name)
		e.scoping.fault = e.fault
	}
	if doubt := s.doubtAboutPolicy(e.Endpoint); doubt.Ends() {
		e.fault = doubt
		e.scoping.fault = doubt
		e.hooks = hooks{signedIn: doubt, anonymous: doubt}
	}
	e.inRegistry = e.compiledPolicy
	if e.plugin.Registry != nil && !s.readsStoredPolicy(name) {
		if stored, found := s.catalog.PolicyIn(s.state, name); found {
			e.inRegistry.statements, e.inRegistry.fault = s.compileStatements(name, stored.Statements)
		}
	}
	e.throughDistributions = actionsThroughDistributions(e.Endpoint)
	e.addRoutes()
}

func (e *endpoint) addRoutes() {
	if registry := e.plugin.Registry; registry != nil {
		for _, r := range registry.Routes(e.Name) {
			action := &catalog.Action{Name: r.Name, PolicyName: r.PolicyName, Method: r.Method, Path: r.Path, Detail: !r.NoObject, NoSchema: true}
			e.routes = append(e.routes, route{Action: action, service: plugins.RegistryAPI, internal: r.Internal, governedElsewhere: r.NoObject})
		}
	}
	for i := range e.Actions {
		e.routes = append(e.routes, route{Action: &e.Actions[i]})
	}
	if isDistribution(e.Name) && e.plugin.Registry == nil || e.Name == typeRBACGuard {
		download := &catalog.Action{Name: ActionDownload, Method: http.MethodGet, Detail: true}
		e.routes = append(e.routes, route{Action: download, service: plugins.ContentApp, governedElsewhere: e.Name != typeRBACGuard})
	}
	e.named = make(map[string]*route, len(e.routes))
	for i := range e.routes {
		r := &e.routes[i]
		for _, name := range [...]string{r.Name, r.PolicyName} {
			if r.Named(name) && !r.internal && e.named[name] == nil {
				e.named[name] = r
			}
		}
		r.target = TargetType(e.Endpoint, r.Action)
		policy := &e.compiledPolicy
		if r.service == plugins.RegistryAPI {
			policy = &e.inRegistry
		}
		r.fault = policy.fault
		for _, st := range policy.statements {
			if st.covers(r.Action) {
				r.statements = append(r.statements, st)
			}
		}
	}
}

// route returns the action that a question names, or nil.
func (e *endpoint) route(action string) *route { return e.named[action] }

// registryRoute returns the action that a registry puts to the policy under that word.
func (e *endpoint) registryRoute(word string) *route {
	for i := range e.routes {
		if r := &e.routes[i]; r.service == plugins.RegistryAPI && r.Word() == word {
			return r
		}
	}
	return nil
}

// Actions returns what can be asked about an endpoint, sorted by name, or nil when the site lacks it.
func (s *Site) Actions(typ string) []*catalog.Action {
	e := s.endpoint(typ)
	if e == nil {
		return nil
	}
	var actions []*catalog.Action
	for _, r := range e.routes {
		if !r.internal && (r.service != plugins.ContentApp || isDistribution(typ)) {
			actions = append(actions, r.Action)
		}
	}
	slices.SortFunc(actions, func(a, b *catalog.Action) int { return strings.Compare(a.Name, b.Name) })
	return actions
}
