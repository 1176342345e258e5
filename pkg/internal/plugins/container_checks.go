package plugins

import (
	"cmp"
	"net/http"
	"sync"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

// decidingChecks are those that a trace shows.
func decidingChecks(r Run) Checks {
	switch {
	case usesTokens(r):
		return tokenChecks(r)
	case r.Endpoint().Name == Cache:
		return fetchChecks(r)
	default:
		return Checks{}
	}
}

// tokenChecks are what the registry asks before it issues a token. A token's URL names no domain,
// and for most checks the registry does not take the image's either, so those run in the default one.
func tokenChecks(r Run) (checks Checks) {
	o := r.Object()
	switch {
	case pushesNew(r):
		if namespace := imageNamespace(r); namespace != nil {
			return Checks{{Type: Namespace, Action: actionPushNew, Object: namespace, Domain: rbac.DefaultDomain}}
		}
		return Checks{{Type: Namespace, Action: "create", Domain: r.Domain(), Name: namespaceIn(imagePath(r))}}
	case r.Endpoint().Name == Cache:
		checks = cacheChecks(r, nil, o, rbac.DefaultDomain)
		return Checks{checks[1], checks[2]}
	case r.Action().Name == actionPull && r.Objects().AliasedOver(r.Domain(), o.ServedAt) != nil:
		checks = cacheChecks(r, o, cacheOf(r, o), rbac.DefaultDomain)
	}
	checks[3] = Check{Type: Image, Action: r.Action().Name, Object: o, Domain: r.Domain()}
	return checks
}

// fetchChecks are what the registry asks before a cache fetches a tag from its remote.
func fetchChecks(r Run) Checks {
	if r.Endpoint().Name == Cache {
		return cacheChecks(r, r.Objects().Derived(r.Object(), newCachedImage), r.Object(), r.Domain())
	}
	return cacheChecks(r, r.Object(), cacheOf(r, r.Object()), r.Domain())
}

// newCachedImage returns the distribution that a first pull through a cache makes.
func newCachedImage(cache *object) *object {
	image := objectindex.NewObject(&rbac.Object{Type: Image, Name: rbac.NewName, Domain: cache.Domain, Namespace: cache.Namespace, Private: cache.Private})
	image.Imagined, image.Made = true, true
	return &image
}

// unlistedNamespace stands for a namespace that must exist, and that the state leaves out.
var unlistedNamespace = sync.OnceValue(func() *object {
	namespace := objectindex.NewObject(&rbac.Object{Type: Namespace, Name: rbac.NewName})
	namespace.Imagined = true
	return &namespace
})

// cacheChecks takes a nil cache for an image that is under a cache's path, and that no cache made.
// Pulp then asks the namespaces' policy about nothing, and fails when it looks for the cache's namespace.
func cacheChecks(r Run, image, cache *object, domain string) Checks {
	content := Check{Type: Image, Action: actionPullContent, Object: image, Domain: domain}
	if cache == nil {
		return Checks{content, {Type: Namespace, Action: actionPullNew, Domain: domain}, {Type: Namespace, Action: actionPushNew, Breaks: true}}
	}
	namespace := cmp.Or(r.Objects().ByRef(cache.Namespace), unlistedNamespace())
	return Checks{
		content,
		{Type: Cache, Action: actionPullNew, Object: cache, Domain: domain},
		{Type: Namespace, Action: actionPushNew, Object: namespace, Domain: domain},
	}
}

// cacheOf returns the pull-through cache that made an image, or nil. Where the state does not say, it is the one over the image's path.
func cacheOf(r Run, image *object) *object {
	if image.PullThrough != "" || image.NotCached {
		return r.Objects().ByRef(image.PullThrough)
	}
	return r.Objects().AliasedOver(image.Domain, image.ServedAt)
}

// passAny returns the outcome of the first check that passes or ends the request, and its policy. When all
// refuse, it returns the refusal of the request's own action, or else the first.
func passAny(r Run, checks Checks) (refusal outcome, policy string) {
	for _, check := range checks {
		if check.Type == "" {
			continue
		}
		if check.Breaks {
			return decision.ServerError("%s is under the path of a pull-through cache that did not make it, which Pulp fails on", r.Object().Reference), ""
		}
		verdict := r.Ask(check)
		if verdict.Status != http.StatusForbidden && verdict.Status != http.StatusUnauthorized {
			return verdict, check.Type
		}
		if !refusal.Ends() || check.Action == r.Action().Word() {
			refusal, policy = verdict, check.Type
		}
	}
	return refusal, policy
}
