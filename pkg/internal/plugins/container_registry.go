package plugins

import (
	"cmp"
	"net/http"
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

// The registry's actions. A pull and a push are asked of a container distribution. An image that has
// none yet is pulled from a pull-through cache, and pushed to a namespace or, by its path, to nothing.
const (
	actionPull      = "pull"
	actionPush      = "push"
	actionPushNew   = "create_distribution"
	actionFirstPush = "first_push"
	// The registry also asks its policies about these, which no question names.
	actionPullContent = "pull_new_content"
	actionPullNew     = "pull_new_distribution"
)

func registryRoutes(endpoint string) []Route {
	const tags, manifest, blobs = "/v2/{image}/tags/list", "/v2/{image}/manifests/latest", "/v2/{image}/blobs/uploads/"
	switch endpoint {
	case Image:
		return []Route{
			{Name: actionPull, Method: http.MethodGet, Path: tags},
			{Name: actionPush, Method: http.MethodPost, Path: blobs},
			{Name: actionFirstPush, Method: http.MethodPost, Path: blobs, NoObject: true},
			{Name: actionPullContent, Method: http.MethodGet, Internal: true},
		}
	case Cache:
		return []Route{{Name: actionPull, PolicyName: actionPullNew, Method: http.MethodGet, Path: manifest}}
	case Namespace:
		return []Route{
			{Name: actionPushNew, Method: http.MethodPost, Path: blobs},
			{Name: "create", Method: http.MethodPost, Internal: true},
			{Name: actionPullNew, Method: http.MethodGet, Internal: true},
		}
	default:
		return nil
	}
}

func locateImage(r Run, domain string) (Target, error) {
	o := r.Object()
	path := r.BasePath()
	asked := Target{Type: r.Endpoint().Name, Action: r.Action().Name, Object: o, BasePath: path}
	switch {
	case o == nil && asked.Type != Image:
		return asked, nil
	case o != nil && o.Type == Image:
		asked.BasePath = ""
		return asked, nil
	case o != nil && !strings.HasPrefix(path+"/", o.ServedAt+"/"):
		return asked, rbac.Invalidf("the image %q is not under %s, whose path is %q", path, o.Reference, o.ServedAt)
	case o != nil:
		domain = o.Domain
	}
	pulls := asked.Action == actionPull
	image := r.Objects().ServedAt(domain, Image, path)
	cache := r.Objects().AliasedOver(domain, path)
	switch {
	case image != nil && pulls:
		return Target{Type: Image, Action: actionPull, Object: image}, nil
	case image != nil:
		return Target{Type: Image, Action: actionPush, Object: image}, nil
	case pulls && cache != nil:
		return Target{Type: Cache, Action: actionPull, Object: cache, BasePath: path}, nil
	case pulls:
		return asked, noImage(r, domain)
	case o != nil:
		return asked, nil
	default:
		return Target{Type: Image, Action: actionFirstPush, BasePath: path}, nil
	}
}

func noImage(r Run, domain string) error {
	var names []string
	for _, typ := range []string{Image, Cache} {
		for _, o := range r.Objects().In(domain)[typ] {
			names = append(names, o.Name)
		}
	}
	missing := rbac.NotFound("distribution", r.BasePath(), names)
	missing.Hint = "no image has that name or path, and no pull-through cache serves it"
	return missing
}

// imagePath returns the path of the request's image. Of a new image that the question
// does not name, it is the part that the question's namespace or cache gives.
func imagePath(r Run) string {
	if r.BasePath() != "" || r.Object() == nil {
		return r.BasePath()
	}
	return r.Object().ServedAt
}

// pushesNew reports whether the request pushes an image that has no distribution yet.
func pushesNew(r Run) bool {
	return r.Action().Name == actionPushNew || r.Action().Name == actionFirstPush
}

// imageNamespace returns the namespace of the request's image, or nil when it does not exist.
func imageNamespace(r Run) *object {
	return r.Objects().Named(r.Domain(), Namespace, namespaceIn(imagePath(r)))
}

// checkNewImage finds what Pulp would refuse about a pushed image's path, whoever pushes it.
func checkNewImage(r Run) outcome {
	switch namespace := r.Object(); {
	case r.BasePath() != "":
		if fault := checkImagePath(r, nil); fault.Ends() {
			return fault
		}
		if other := r.Objects().DistributionNamed(r.Domain(), r.BasePath()); other != nil {
			return decision.BadRequest("a pushed image is named after its path, and %s has that name", other.Reference)
		}
	case namespace != nil:
		if !IsImagePath(namespace.ServedAt) {
			return decision.BadRequest(badImagePath, namespace.ServedAt)
		}
		if other := r.Objects().ServedOver(r.Domain(), namespace.ServedAt, nil); other != nil {
			return decision.BadRequest("every path under %s overlaps that of %s", namespace.ServedAt, other.Reference)
		}
	}
	return outcome{}
}

// usesTokens reports whether the registry asks for tokens, as it does unless TOKEN_AUTH_DISABLED is set.
func usesTokens(r Run) bool {
	disabled := r.State().Settings.TokenAuthDisabled
	return disabled == nil || !*disabled
}

// useRegistry decides a pull or a push.
func useRegistry(r Run) outcome {
	admitted := admitToRegistry(r)
	switch {
	case !admitted.Allowed():
		return admitted
	case r.Endpoint().Name == Cache:
		return pullThrough(r, admitted)
	case pushesNew(r):
		return cmp.Or(makeImage(r), admitted)
	case r.Action().Name == actionPush && r.Object().Repository == "":
		return cmp.Or(makeImageRepository(r), admitted)
	case r.Action().Name == actionPush:
		return cmp.Or(refuseMirror(r), admitted)
	default:
		return admitted
	}
}

// admitToRegistry is the registry's own check. Policies count there only where it hands out tokens.
func admitToRegistry(r Run) outcome {
	const superusersOnly = "with token auth off, the registry lets only superusers push"
	switch {
	case usesTokens(r) && len(r.State().Domains) > 0 && hasHalfOfDomains(r.Catalog()):
		return decision.CannotTell("this version of the registry takes an image's domain for a part of its path when it issues a token, which we do not follow")
	case usesTokens(r):
		verdict, _ := passAny(r, tokenChecks(r))
		if verdict.Status == http.StatusForbidden {
			verdict.Status = http.StatusUnauthorized // The token is issued, but gives no access.
		}
		return verdict
	case r.Action().Name == actionPull:
		return decision.Allow("with token auth off, the registry lets anyone pull")
	case isSuperuser(r):
		return decision.Allow("with token auth off, the registry lets superusers push")
	case r.User() == nil:
		return decision.Deny(http.StatusUnauthorized, superusersOnly)
	default:
		return decision.Deny(http.StatusForbidden, superusersOnly)
	}
}

func registryAssumptions(r Run) []string {
	var assumptions []string
	switch {
	case r.State().Settings.TokenAuthDisabled == nil:
		assumptions = append(assumptions, "the registry uses token auth, as Pulp does unless TOKEN_AUTH_DISABLED is set")
	case usesTokens(r):
		assumptions = append(assumptions, "the registry uses token auth, as the settings given say")
	default:
		assumptions = append(assumptions, "the registry has token auth off, as the settings given say")
	}
	o := r.Object()
	name := namespaceIn(imagePath(r))
	switch {
	case o == nil && r.BasePath() == "":
		assumptions = append(assumptions, "the image, whose path the question does not give, is in a new namespace that is not named after the caller")
	case r.Endpoint().Name == Namespace && name != o.Name:
		assumptions = append(assumptions, "the image is in the namespace "+name+", not in "+o.Name+": the registry looks only at the first part of a path")
	case r.Endpoint().Name == Cache:
		assumptions = append(assumptions, "the cache's remote has the image, and does not exclude it")
		if r.BasePath() == "" {
			assumptions = append(assumptions, "the image is not in the cache yet; name one that is by its path, as in "+o.ServedAt+"/IMAGE")
		}
	case r.Action().Name == actionPull && o.PullThrough == "" && cacheOf(r, o) != nil:
		assumptions = append(assumptions, "the image was made by "+cacheOf(r, o).Reference+", under whose path it is")
	}
	return assumptions
}

// registryWarnings say what goes wrong after the first request of an allowed pull or push.
func registryWarnings(r Run) []string {
	if r.Action().Name != actionPull {
		if failure := r.Create(rbac.TypeTasks); failure.Ends() {
			return []string{"Pulp accepts the image's layers, but then fails to tag it: " + failure.Reason()}
		}
	} else if r.Endpoint().Name == Image && cacheOf(r, r.Object()) != nil {
		if verdict, _ := passAny(r, fetchChecks(r)); verdict.Verdict == rbac.Deny {
			return []string{"only the tags that the cache holds already can be pulled, since it fetches no others for this caller: " + verdict.Reason()}
		}
	}
	return nil
}
