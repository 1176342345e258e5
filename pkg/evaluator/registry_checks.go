package evaluator

import (
	"cmp"
	"net/http"

	"pulp-rbac/pkg/rbac"
)

// registryCheck is one question that the container registry puts to a policy.
type registryCheck struct {
	typ, action string
	// object is nil where the registry has none to show the policy.
	object *object
	domain string
}

// registryChecks are tried in order, and the first that passes lets the request through. Unused places are zero.
type registryChecks [4]registryCheck

// tokenChecks are what the registry asks before it issues a token. A token's URL names no domain,
// and for most checks the registry does not take the image's either, so those run in the default one.
func (r *Request) tokenChecks() registryChecks {
	switch {
	case r.pushesNew():
		if namespace := r.imageNamespace(); namespace != nil {
			return registryChecks{{typeNamespace, actionPushNew, namespace, rbac.DefaultDomain}}
		}
		return registryChecks{{typeNamespace, "create", nil, r.domain}}
	case r.endpoint.Name == typePullThrough:
		checks := r.cacheChecks(nil, r.object, rbac.DefaultDomain)
		return registryChecks{checks[1], checks[2]}
	}
	var checks registryChecks
	if r.route.Name == actionPull && r.site.objects.paths().cacheOver(r.domain, r.object.path) != nil {
		checks = r.cacheChecks(r.object, r.cacheOf(r.object), rbac.DefaultDomain)
	}
	checks[3] = registryCheck{typeImage, r.route.Name, r.object, r.domain}
	return checks
}

// fetchChecks are what the registry asks before a cache fetches a tag from its remote.
func (r *Request) fetchChecks() registryChecks {
	if r.endpoint.Name == typePullThrough {
		return r.cacheChecks(r.site.objects.paths().newImages[r.object], r.object, r.domain)
	}
	return r.cacheChecks(r.object, r.cacheOf(r.object), r.domain)
}

// decidingChecks are those that a trace shows.
func (r *Request) decidingChecks() registryChecks {
	switch {
	case r.site.tokenAuth():
		return r.tokenChecks()
	case r.endpoint.Name == typePullThrough:
		return r.fetchChecks()
	default:
		return registryChecks{}
	}
}

// cacheChecks takes a nil cache for an image that is under a cache's path, and that no cache made.
// Pulp then asks the namespaces' policy about nothing, and fails when it looks for the cache's namespace.
func (r *Request) cacheChecks(image, cache *object, domain string) registryChecks {
	content := registryCheck{typeImage, actionPullContent, image, domain}
	if cache == nil {
		return registryChecks{content, {typeNamespace, actionPullNew, nil, domain}, {typeNamespace, actionPushNew, nil, domain}}
	}
	namespace := cmp.Or(r.site.objects.byRef[cache.Namespace], r.site.endpoint(typeNamespace).unlisted)
	return registryChecks{content, {typePullThrough, actionPullNew, cache, domain}, {typeNamespace, actionPushNew, namespace, domain}}
}

// cacheOf returns the pull-through cache that made an image, or nil. Where the state does not say, it is the one over the image's path.
func (r *Request) cacheOf(image *object) *object {
	if image.PullThrough != "" || image.NotCached {
		return r.site.objects.byRef[image.PullThrough]
	}
	return r.site.objects.paths().cacheOver(image.Domain, image.path)
}

// passAny returns the outcome of the first check that passes or ends the request, and its policy. When all
// refuse, it returns the refusal of the request's own action, or else the first.
func (r *run) passAny(checks registryChecks) (refusal outcome, policy string) {
	for _, check := range checks {
		if check.typ == "" {
			continue
		}
		if check.action == actionPushNew && check.object == nil {
			return serverError("%s is under the path of a pull-through cache that did not make it, which Pulp fails on", r.object.ref), ""
		}
		request := r.enter(check)
		verdict := r.applyPolicy()
		r.Request = request
		if verdict.Status != http.StatusForbidden && verdict.Status != http.StatusUnauthorized {
			return verdict, check.typ
		}
		if !refusal.set() || check.action == r.route.Word() {
			refusal, policy = verdict, check.typ
		}
	}
	return refusal, policy
}

// enter points the run at one check, and returns the request to put back afterwards.
func (r *run) enter(check registryCheck) Request {
	request := r.Request
	r.endpoint = r.site.endpoint(check.typ)
	r.route = r.endpoint.registryRoute(check.action)
	r.object, r.domain, r.name, r.unscoped = check.object, check.domain, namespaceIn(request.imagePath()), true
	return request
}

func (e *endpoint) registryRoute(word string) *route {
	for i := range e.routes {
		if r := &e.routes[i]; r.door == registry && r.Word() == word {
			return r
		}
	}
	return nil
}

func (r *run) traceRegistry(trace *Trace) {
	for _, check := range r.decidingChecks() {
		if check.typ != "" && (check.object != nil || check.action != actionPushNew) {
			request := r.enter(check)
			r.traceStatements(trace)
			r.Request = request
		}
	}
}
