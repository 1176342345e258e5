package evaluator

import (
	"cmp"
	"net/http"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// The container registry's actions. A pull and a push are asked of a container distribution. An image
// that has none yet is pulled from a pull-through cache, and pushed to a namespace or, by its path, to nothing.
const (
	actionPull      = "pull"
	actionPush      = "push"
	actionPushNew   = "create_distribution"
	actionFirstPush = "first_push"
	// The registry also asks its policies about these, which no question names.
	actionPullContent = "pull_new_content"
	actionPullNew     = "pull_new_distribution"
)

// registryRoutes returns the registry's requests about an endpoint's objects, and what it asks of the endpoint's policy.
func registryRoutes(endpoint string) []route {
	const tags, manifest, blobs = "/v2/{image}/tags/list", "/v2/{image}/manifests/latest", "/v2/{image}/blobs/uploads/"
	asked := func(name, method, path string) route {
		return route{Action: &catalog.Action{Name: name, Method: method, Path: path, Detail: name != actionFirstPush, NoSchema: true}, door: registry}
	}
	step := func(name, method string) route {
		r := asked(name, method, "")
		r.internal = true
		return r
	}
	switch endpoint {
	case typeImage:
		return []route{
			asked(actionPull, http.MethodGet, tags), asked(actionPush, http.MethodPost, blobs), asked(actionFirstPush, http.MethodPost, blobs),
			step(actionPullContent, http.MethodGet),
		}
	case typePullThrough:
		pull := asked(actionPull, http.MethodGet, manifest)
		pull.PolicyName = actionPullNew
		return []route{pull}
	case typeNamespace:
		return []route{asked(actionPushNew, http.MethodPost, blobs), step("create", http.MethodPost), step(actionPullNew, http.MethodGet)}
	default:
		return nil
	}
}

// usesRegistry reports whether an action is the container registry's.
func usesRegistry(e *catalog.Endpoint, action string) bool {
	return e.Plugin == "container" && (action == actionPull || action == actionPush || action == actionPushNew || action == actionFirstPush)
}

// findImage turns a question that gives an image's path into one about what the registry finds there.
func (r *Request) findImage(domain string) error {
	if r.object != nil {
		if domain = r.object.Domain; r.object.Type == typeImage {
			r.basePath = ""
			return nil
		} else if !strings.HasPrefix(r.basePath+"/", r.object.path+"/") {
			return rbac.Invalidf("the image %q is not under %s, whose path is %q", r.basePath, r.object.ref, r.object.path)
		}
	}
	paths, pulls := r.site.objects.paths(), r.route.Name == actionPull
	typ, action := typeImage, actionPush
	if pulls {
		action = actionPull
	}
	switch image, cache := paths.imageAt(domain, r.basePath), paths.cacheOver(domain, r.basePath); {
	case image != nil:
		r.object, r.basePath = image, ""
	case pulls && cache != nil:
		r.object, typ = cache, typePullThrough
	case pulls:
		return r.noImage(domain)
	case r.object != nil:
		return nil
	default:
		action = actionFirstPush
	}
	r.endpoint = r.site.endpoint(typ)
	r.route = r.endpoint.route(action)
	return nil
}

func (r *Request) noImage(domain string) error {
	var known []string
	for _, typ := range []string{typeImage, typePullThrough} {
		for _, o := range r.site.objects.ofType(typ) {
			if keyIn(o.Domain, "") == keyIn(domain, "") {
				known = append(known, o.Name)
			}
		}
	}
	missing := rbac.NotFound("distribution", r.basePath, known)
	missing.Hint = "no image has that name or path, and no pull-through cache serves it; " + listObjectsHint
	return missing
}

// imagePath returns the path of the request's image. Of a new image that the question
// does not name, it is the part that the question's namespace or cache gives.
func (r *Request) imagePath() string {
	if r.basePath != "" || r.object == nil {
		return r.basePath
	}
	return r.object.path
}

// pushesNew reports whether a request to the registry pushes an image that has no distribution yet.
func (r *Request) pushesNew() bool {
	return r.route.Name == actionPushNew || r.route.Name == actionFirstPush
}

// imageNamespace returns the namespace of the request's image, or nil when it does not exist.
func (r *Request) imageNamespace() *object {
	return r.site.objects.named(r.domain, typeNamespace, namespaceIn(r.imagePath()))
}

// checkNewImage finds what Pulp would refuse about a pushed image's path, whoever pushes it.
func (r *Request) checkNewImage() {
	paths := r.site.objects.paths()
	switch {
	case r.basePath != "":
		if other := paths.distributions[keyIn(r.domain, r.basePath)]; other != nil {
			r.bodyFault = badRequest("a pushed image is named after its path, and %s has that name", other.ref)
		}
		r.checkBasePath(true, nil)
	case r.object == nil:
		r.unnamed = unnamedImage
	case !IsImagePath(r.object.path):
		r.bodyFault = badRequest(badImagePath, r.object.path)
	default:
		if other := paths.servedOver(r.domain, r.object.path, nil); other != nil {
			r.bodyFault = badRequest("every path under %s overlaps that of %s", r.object.path, other.ref)
		}
	}
}

const badImagePath = `the registry takes no path such as "%s": each part is small letters and digits, joined by . _ or -`

// checkBasePath finds what Pulp would refuse about the base path of a distribution, which is own unless it is new.
func (r *Request) checkBasePath(ofImages bool, own *object) {
	if ofImages && !IsImagePath(r.basePath) {
		r.bodyFault = badRequest(badImagePath, r.basePath)
	} else if other := r.site.objects.paths().overlapping(r.domain, r.basePath, own); other != nil {
		r.bodyFault = badRequest(`the path "%s" overlaps that of %s`, r.basePath, other.ref)
	}
}

// tokenAuth reports whether the registry asks for tokens, as it does unless TOKEN_AUTH_DISABLED is set.
func (s *Site) tokenAuth() bool {
	disabled := s.state.Settings.TokenAuthDisabled
	return disabled == nil || !*disabled
}

// useRegistry decides a pull or a push.
func (r *run) useRegistry() outcome {
	verdict := r.admitToRegistry()
	switch {
	case !verdict.Allowed():
		return verdict
	case r.endpoint.Name == typePullThrough:
		return r.pullThrough(verdict)
	case r.pushesNew():
		r.makeImage()
	case r.route.Name == actionPush && r.object.Repository == "":
		r.makeImageRepository()
	}
	return cmp.Or(r.halt, verdict)
}

// admitToRegistry is the registry's own check. Policies count there only where it hands out tokens.
func (r *run) admitToRegistry() outcome {
	switch {
	case r.site.tokenAuth():
		verdict, _ := r.passAny(r.tokenChecks())
		if verdict.Status == http.StatusForbidden {
			verdict.Status = http.StatusUnauthorized // The token is issued, but gives no access.
		}
		return verdict
	case r.route.Name == actionPull:
		return allow("with token auth off, the registry lets anyone pull")
	case r.subject.superuser():
		return allow("with token auth off, the registry lets superusers push")
	default:
		return deny(r.refusalStatus(), "with token auth off, the registry lets only superusers push")
	}
}

// namesake returns the repository, of any plugin, that is named after the image's path, where the question gives all of that.
func (r *Request) namesake() *object {
	if r.basePath == "" && (r.object == nil || r.object.Type != typeImage) {
		return nil
	}
	return r.site.objects.paths().repositories[keyIn(r.domain, r.imagePath())]
}

const nameTaken = "the image's repository is to be named after its path, and %s has that name"

// makeImageRepository follows a push to a distribution that has no repository.
func (r *run) makeImageRepository() {
	if other := r.namesake(); other == nil {
		r.runHooksOf(typeContainerRepo)
	} else if other.Type != typeContainerRepo {
		r.stop(serverError(nameTaken, other.ref))
	}
}

// makeImage follows an image's first push, which makes whatever is missing.
func (r *run) makeImage() {
	if other := r.namesake(); other == nil {
		r.runHooksOf(typeContainerRepo)
	} else if other.Type != typeContainerRepo && other.Type != typePushRepository {
		r.stop(badRequest(nameTaken, other.ref))
	}
	r.stop(r.bodyFault)
	r.makeRedirectGuard()
	if r.imageNamespace() == nil {
		r.runHooksOf(typeNamespace)
	}
	r.runHooksOf(typeImage)
}

// pullThrough follows an image's first pull through a cache. Pulp makes the image's objects, and
// then asks the policies again, with token auth on or off, before it fetches anything.
func (r *run) pullThrough(admitted outcome) outcome {
	switch other := r.namesake(); {
	case r.subject.user == nil:
		return deny(http.StatusNotFound, "%s fetches new images for signed-in users only", r.object.ref)
	case other != nil && other.Type == typeContainerRepo:
		return cannotTell("a first pull takes over %s only if that keeps exactly one version, which we do not read", other.ref)
	case other != nil:
		return deny(http.StatusNotFound, nameTaken, other.ref)
	}
	r.runHooksOf(typeContainerRepo)
	r.runHooksOf(typeContainerRemote)
	if r.runHooksOf(typeImage); r.halt.set() {
		return r.halt
	}
	verdict, _ := r.passAny(r.fetchChecks())
	if verdict.Status == http.StatusForbidden {
		verdict.Status = http.StatusNotFound // Nothing is fetched, so the image has no such tag.
	}
	if !verdict.Allowed() {
		return verdict
	}
	if r.runHooksOf(rbac.TypeTasks); r.site.tokenAuth() {
		verdict = admitted
	}
	return cmp.Or(r.halt, verdict)
}

func (r *run) registryAssumptions() []string {
	var assumptions []string
	switch {
	case r.site.state.Settings.TokenAuthDisabled == nil:
		assumptions = append(assumptions, "the registry uses token auth, as Pulp does unless TOKEN_AUTH_DISABLED is set")
	case r.site.tokenAuth():
		assumptions = append(assumptions, "the registry uses token auth, as the settings given say")
	default:
		assumptions = append(assumptions, "the registry has token auth off, as the settings given say")
	}
	switch name := namespaceIn(r.imagePath()); {
	case r.endpoint.Name == typeNamespace && name != r.object.Name:
		assumptions = append(assumptions, "the image is in the namespace "+name+", not in "+r.object.Name+": the registry looks only at the first part of a path")
	case r.endpoint.Name == typePullThrough:
		assumptions = append(assumptions, "the cache's remote has the image, and does not exclude it")
		if r.basePath == "" {
			assumptions = append(assumptions, "the image is not in the cache yet; name one that is by its path, as in "+r.object.path+"/IMAGE")
		}
	case r.route.Name == actionPull && r.object.PullThrough == "" && r.cacheOf(r.object) != nil:
		assumptions = append(assumptions, "the image was made by "+r.cacheOf(r.object).ref+", under whose path it is")
	}
	return assumptions
}

// registryWarnings say what goes wrong after the first request of an allowed pull or push.
func (r *run) registryWarnings() []string {
	if r.route.Name != actionPull {
		if failure := r.failureOfHooks(rbac.TypeTasks); failure.set() {
			return []string{"Pulp accepts the image's layers, but then fails to tag it: " + failure.reason()}
		}
	} else if r.endpoint.Name == typeImage && r.cacheOf(r.object) != nil {
		if verdict, _ := r.passAny(r.fetchChecks()); verdict.Verdict == rbac.Deny {
			return []string{"only the tags that the cache holds already can be pulled, since it fetches no others for this caller: " + verdict.reason()}
		}
	}
	return nil
}
