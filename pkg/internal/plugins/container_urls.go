package plugins

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

// registryURLs are those of the OCI distribution specification. A token's scope is "pull" for a method that reads, and "push" for the rest.
func registryURLs() []URL {
	const image = `/v2/{domain}(?P<at>.+)`
	request := func(pattern string, methods ...string) URL {
		u := URL{Pattern: pattern, Type: Image, By: ByImagePath, Actions: map[string]string{}}
		for _, method := range methods {
			u.Actions[method] = actionPush
			if method == http.MethodGet {
				u.Actions[method] = actionPull
			}
		}
		return u
	}
	upload := request(image+`/blobs/uploads/?`, http.MethodPost)
	upload.FromQuery = mountedFrom
	return []URL{
		{Pattern: `/token/`, Type: Image, Deed: "get a token for the registry", Decide: issueToken, FromQuery: tokenScopes},
		{Pattern: `/v2/`, Type: Image, Deed: "sign in to the registry", Decide: checkVersion},
		{Pattern: `/v2/_catalog`, Type: Image, Deed: "list the registry's images", Decide: listImages},
		request(image+`/tags/list`, http.MethodGet),
		upload,
		request(image+`/blobs/uploads/?/[^/]+`, http.MethodGet, http.MethodPatch, http.MethodPut, http.MethodDelete),
		request(image+`/blobs/[^/]+`, http.MethodGet, http.MethodDelete),
		request(image+`/manifests/[^/]+`, http.MethodGet, http.MethodPut, http.MethodDelete),
		request(`/extensions`+image+`/signatures/[^/]+`, http.MethodGet, http.MethodPut),
		{
			Pattern: `/pulp/container/.+`,
			Note:    "the registry sends a client to this path with a signature in the query, and that decides; ask about the /v2/ request before it",
		},
	}
}

func issueToken(Visitor) outcome {
	return decision.Allow("the registry gives anyone a token, which holds only the scopes that they are allowed")
}

func checkVersion(v Visitor) outcome {
	switch {
	case usesTokens(v):
		return decision.Allow("any token will do; Pulp answers a client's first try, which has none, with 401")
	case v.User() == nil:
		return decision.Deny(http.StatusUnauthorized, "with token auth off, /v2/ needs a signed-in user, though a pull does not")
	default:
		return decision.Allow("with token auth off, /v2/ takes any signed-in user")
	}
}

func listImages(v Visitor) outcome {
	if !usesTokens(v) {
		return decision.Allow("with token auth off, the registry lists its images to anyone")
	}
	verdict := v.Passes("catalog")
	if verdict.Status == http.StatusForbidden {
		verdict.Status = http.StatusUnauthorized // The token is issued, but gives no access.
	}
	return verdict
}

// mountedFrom asks about the image from which an upload takes its blob.
func mountedFrom(query url.Values, domainsOn bool) []rbac.Question {
	if len(query) != 2 || !query.Has("mount") || !query.Has("from") {
		return nil
	}
	return aboutImage(actionPull, query.Get("from"), domainsOn)
}

// tokenScopes asks about each scope such as "repository:shop/front:pull,push".
func tokenScopes(query url.Values, domainsOn bool) (questions []rbac.Question) {
	for _, scope := range query["scope"] {
		parts := strings.Split(scope, ":")
		for _, action := range []string{actionPull, actionPush} {
			if len(parts) == 3 && slices.Contains(strings.Split(parts[2], ","), action) {
				questions = append(questions, aboutImage(action, parts[1], domainsOn)...)
			}
		}
	}
	return questions
}

// aboutImage returns no question for text that is no image's path.
func aboutImage(action, path string, domainsOn bool) []rbac.Question {
	q := rbac.Question{Action: action, Type: Image}
	if domainsOn {
		q.Domain, path, _ = strings.Cut(path, "/")
	}
	if !IsImagePath(path) {
		return nil
	}
	q.Params.BasePath = path
	return []rbac.Question{q}
}
