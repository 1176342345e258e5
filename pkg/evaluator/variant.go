package evaluator

import (
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// actionMetadata is what a policy calls an OPTIONS request.
const actionMetadata = "metadata"

// Variant is how a request differs from the usual one for its action. The zero Variant is the usual one.
type Variant struct {
	// Method is HEAD or OPTIONS, sent to the action's URL.
	Method string
	// Path is that of a [ClientURL].
	Path string
}

// RequestVariant is [Site.Request] for a variant of the question's request.
func (s *Site) RequestVariant(q rbac.Question, v Variant) (*Request, error) {
	method := v.Method
	request, err := s.Request(q)
	e := s.endpoint(q.Type)
	isCopy := s.knows(q.Type) && e.traits.Copies && e.route(q.Action) != nil
	if err != nil && isCopy && method == http.MethodOptions { // It has no body to name the copy's repositories in.
		request = &Request{site: s, endpoint: e, route: e.route(q.Action)}
		err = request.resolveDomain(q.Domain)
	}
	if err != nil {
		return nil, err
	}
	request.sendTo(v.Path)
	if method != http.MethodHead && method != http.MethodOptions {
		return request, nil
	}
	switch request.route.service {
	case plugins.API:
		request.route = request.route.withMethod(&request.endpoint.compiledPolicy, method)
	case plugins.ContentApp:
		guards := s.endpoint(typeRBACGuard)
		get := guards.route(ActionDownload)
		asked := get.withMethod(&guards.compiledPolicy, method)
		if request.object.ContentGuard != "" && !slices.Equal(get.statements, asked.statements) {
			return nil, &rbac.CannotTellError{Reason: "the policy of " + typeRBACGuard + " tells " + method + " from GET, which we do not follow"}
		}
	case plugins.RegistryAPI, plugins.Distributions: // A token's scope is the same for every method that reads.
	}
	return request, nil
}

// sendTo gives the request another path than its action's usual one, unless that is empty.
func (r *Request) sendTo(path string) {
	if path != "" {
		r.route = new(*r.route)
		r.route.Action = new(*r.route.Action)
		r.route.Path = path
	}
}

// withMethod returns the route of a HEAD or an OPTIONS request to the same URL.
func (r *route) withMethod(policy *compiledPolicy, method string) *route {
	action := *r.Action
	switch {
	case action.Name == strings.ToLower(action.Method): // Such a view names each action after its method.
		action.PolicyName = strings.ToLower(method)
	case method == http.MethodOptions && action.PolicyName == "" && action.Name != ActionDownload: // Only a viewset has a name for it.
		action.PolicyName = actionMetadata
	}
	action.Method = method
	other := newRoute(policy, action)
	other.target = r.target
	if method == http.MethodHead {
		other.Method = http.MethodGet // The view runs as it does for a GET.
	} else {
		other.Name = actionMetadata
		other.OwnBody = false
		other.LoadsObject = false
		other.StartsTask = false
	}
	return other
}

// newRoute returns a route, which no endpoint lists, for an action that only reads.
func newRoute(policy *compiledPolicy, action catalog.Action) *route {
	r := &route{Action: &action, compiledPolicy: compiledPolicy{fault: policy.fault}}
	for _, st := range policy.statements {
		if st.covers(&action) || slices.Contains(st.Action.Items, "<safe_methods>") {
			r.statements = append(r.statements, st)
		}
	}
	return r
}
