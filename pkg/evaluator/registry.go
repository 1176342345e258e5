package evaluator

import (
	"net/http"

	"pulp-rbac/pkg/catalog"
)

// The container registry's actions. A pull and a push are asked of a container distribution;
// the push of a new image is asked of its namespace.
const (
	actionPull    = "pull"
	actionPush    = "push"
	actionPushNew = "create_distribution"
)

// registryRoutes returns what the registry asks of an endpoint's policy.
func registryRoutes(endpoint string) []route {
	pull := &catalog.Action{Name: actionPull, Method: http.MethodGet, Path: "/v2/{image}/tags/list", Detail: true, NoSchema: true}
	push := &catalog.Action{Name: actionPush, Method: http.MethodPost, Path: "/v2/{image}/blobs/uploads/", Detail: true, NoSchema: true}
	switch endpoint {
	case typeImage:
		return []route{{Action: pull, door: registry}, {Action: push, door: registry}}
	case typeNamespace:
		push.Name = actionPushNew
		return []route{{Action: push, door: registry}}
	default:
		return nil
	}
}

// tokenAuth reports whether the registry asks for tokens, as it does unless TOKEN_AUTH_DISABLED is set.
func (s *Site) tokenAuth() bool {
	disabled := s.state.Settings.TokenAuthDisabled
	return disabled == nil || !*disabled
}

// useRegistry decides a pull or a push. Policies count only where the registry hands out tokens.
func (r *run) useRegistry() outcome {
	var verdict outcome
	switch {
	case r.site.tokenAuth():
		r.unscoped = true
		if verdict = r.applyPolicy(); verdict.Status == http.StatusForbidden {
			verdict.Status = http.StatusUnauthorized // The token is issued, but gives no access.
		}
	case r.route.Name == actionPull:
		verdict = allow("with token auth off, the registry lets anyone pull")
	case r.subject.superuser():
		verdict = allow("with token auth off, the registry lets superusers push")
	default:
		verdict = deny(r.refusalStatus(), "with token auth off, the registry lets only superusers push")
	}
	if !verdict.Allowed() || r.route.Name == actionPull {
		return verdict
	}
	if r.object.Repository == "" {
		r.runHooksOf(typeContainerRepo)
	}
	if r.object.Type == typeNamespace {
		r.makeRedirectGuard()
		r.runHooksOf(typeImage)
	}
	if r.halt.set() {
		return r.halt
	}
	return verdict
}

func (r *run) registryAssumptions(allowed bool) []string {
	var assumptions []string
	switch {
	case r.site.state.Settings.TokenAuthDisabled == nil:
		assumptions = append(assumptions, "the registry uses token auth, as Pulp does unless TOKEN_AUTH_DISABLED is set")
	case r.site.tokenAuth():
		assumptions = append(assumptions, "the registry uses token auth, as the settings given say")
	default:
		assumptions = append(assumptions, "the registry has token auth off, as the settings given say")
	}
	if !allowed && r.route.Name == actionPull && len(r.site.objects.ofType(typePullThrough)) > 0 {
		assumptions = append(assumptions, "the image is not under a pull-through cache, whose roles can also allow a pull")
	}
	return assumptions
}
