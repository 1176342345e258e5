package evaluator

import "strings"

const (
	typeNamespace       = "pulp_container/namespaces"
	typeImage           = "distributions/container/container"
	typePullThrough     = "distributions/container/pull-through"
	typeContainerRepo   = "repositories/container/container"
	typeContainerRemote = "remotes/container/container"
	typeRedirectGuard   = "contentguards/core/content_redirect"
	typePushRepository  = "repositories/container/container-push"
)

func (r *run) namespaceOf(distribution *object) *object {
	return r.site.objects.byRef[distribution.Namespace]
}

// loadUnlessNested fetches the request's object; a parent in the URL is read without scoping.
func (r *run) loadUnlessNested() bool {
	return !r.halt.set() && (strings.HasPrefix(r.endpoint.Parent, "repositories/") || r.load())
}

func (r *run) hasThroughNamespace(c *condition) bool { return r.hasOnNamespace(&c.permission) }

// hasOnNamespace looks at the namespace of a distribution, or of any distribution of a repository.
func (r *run) hasOnNamespace(p *permission) bool {
	if r.hasWide(p, anyLevel) {
		return true
	}
	if !r.loadUnlessNested() || r.object == nil {
		return false
	}
	var distributions []*object
	switch r.object.Type {
	case typeImage, typePullThrough:
		distributions = []*object{r.object}
	case typeContainerRepo, typePushRepository:
		distributions = r.site.objects.distributionsOf(r.object)
	}
	for _, distribution := range distributions {
		if namespace := r.namespaceOf(distribution); namespace != nil && r.hasOn(p, namespace) {
			return true
		}
	}
	return false
}

// namespaceTwin returns the permission that stands for the condition's own on a namespace.
func (r *run) namespaceTwin(c *condition) *permission {
	if !c.permission.dotted {
		r.stop(serverError(`%s is given the permission "%s", which has no dot`, c.name, c.permission.name))
	}
	return &c.others[0]
}

func (r *run) hasThroughNamespaceOrObject(c *condition) bool {
	p := &c.permission
	return r.hasOnNamespace(r.namespaceTwin(c)) || r.hasGlobally(p) || r.hasOnDomain(p, r.domain) ||
		!r.halt.set() && r.hasOnSubject(c)
}

func (r *run) hasThroughDistribution(c *condition) bool {
	if r.hasWide(&c.permission, anyLevel) {
		return true
	}
	if !r.loadUnlessNested() {
		return false
	}
	if r.object == nil || !strings.HasPrefix(r.object.Type, "repositories/") {
		return r.stop(serverError("%s works on repositories, and %s has none", c.name, r.endpoint.Name))
	}
	if r.endpoint.Plugin != "container" {
		return r.stop(cannotTell("%s is meant for container repositories, and we do not follow it on %s", c.name, r.endpoint.Name))
	}
	for _, distribution := range r.site.objects.distributionsOf(r.object) {
		if r.hasOn(&c.permission, distribution) {
			return true
		}
	}
	return false
}

// hasOnNewPathsNamespace looks at the namespace that the body's base path starts with.
func (r *run) hasOnNewPathsNamespace(c *condition) bool {
	if r.route.door != registry && !r.readAsNew(c) {
		return false
	}
	twin, namespace := r.namespaceTwin(c), r.newPathsNamespace()
	if r.route.door == registry {
		if r.route.Word() != actionPull && r.route.Word() != actionPush { // The other checks are given no base path.
			return false
		}
		namespace = r.namespaceOf(r.object)
	}
	if namespace == nil && !savesImage(r.endpoint.Name, r.route.Name) {
		return false
	}
	if r.hasGlobally(&c.permission) || r.hasOnDomain(&c.permission, r.domain) {
		return true
	}
	if namespace != nil {
		return r.hasOn(twin, namespace)
	}
	// Reading the body has just made the namespace, so the roles that its hooks gave already count.
	return r.hasOnModel(twin, nil, "container.containernamespace") ||
		r.basePath != "" && !r.halt.set() && r.site.endpoint(typeNamespace).hooks.give(r.subject, twin.name)
}

func (r *run) newPathsNamespace() *object {
	return r.site.objects.named(r.domain, typeNamespace, namespaceIn(r.basePath))
}

// savesImage reports whether the request's body describes a container distribution.
func savesImage(endpoint, action string) bool {
	return (endpoint == typeImage || endpoint == typePullThrough) && saves(action)
}

// copiesImages reports whether the request's body names a repository to copy images from.
func copiesImages(endpoint, action string) bool {
	return endpoint == typeContainerRepo && (action == "copy_tags" || action == "copy_manifests")
}

// validateImage does what merely reading such a body does: it makes the guard and the namespace, if they are missing.
func (r *run) validateImage() {
	if r.named[paramGuard] == nil {
		r.makeRedirectGuard()
	}
	if version := r.named[paramRepositoryVersion]; version != nil && r.endpoint.Name == typeImage {
		if version.Type == typePushRepository {
			r.stop(badRequest("a version of %s cannot be distributed", version.ref))
		} else if version.Type != typeContainerRepo {
			r.stop(serverError("%s is no container repository, which Pulp fails on here", version.ref))
		}
	}
	// A whole update of a cache repeats its random base path, which Pulp takes for the name of a new namespace.
	if r.basePath != "" && r.newPathsNamespace() == nil || r.endpoint.Name == typePullThrough && r.route.Name == "update" {
		r.runHooksOf(typeNamespace)
	}
}

// makeRedirectGuard runs the hooks of the guard that Pulp makes for a domain's first container distribution.
func (r *run) makeRedirectGuard() {
	if r.site.objects.named(r.domain, typeRedirectGuard, "content redirect") == nil {
		r.runHooksOf(typeRedirectGuard)
	}
}

func (r *run) mayAddNamespace(c *condition) bool { return r.hasWide(&c.others[0], anyLevel) }

func (r *run) namespaceIsUsername(c *condition) bool {
	name := r.name
	if r.endpoint.Name == typeImage {
		name = namespaceIn(r.basePath)
	}
	// Of the registry's checks, only that of a new namespace is given a name.
	named := r.route.door == registry && r.route.Name == "create" || r.route.door != registry && r.readAsNew(c)
	return named && r.subject.user != nil && name == r.subject.user.Username
}

func (r *run) isPrivate(c *condition) bool {
	if !r.load() {
		return false
	}
	switch r.endpoint.Name {
	case typeImage, typePullThrough, "repositories/ansible/ansible":
		return r.object.Private
	default:
		return r.stop(serverError("%s does not apply to %s", c.name, r.endpoint.Name))
	}
}

// seesImage is how a container distribution is seen: it is public, or the user
// holds a permission on it or on its namespace.
func (r *run) seesImage(s *scoping, distribution *object) bool {
	if !distribution.Private || r.reaches(&s.distribution, distribution, true) {
		return true
	}
	namespace := r.namespaceOf(distribution)
	return namespace != nil && (r.reaches(&s.namespace, namespace, true) || s.kind == byImage && r.reaches(&s.distribution, namespace, true))
}

// seesImageRepository is how a container repository is seen: directly, or through a distribution.
func (r *run) seesImageRepository(s *scoping, repository *object) bool {
	if s.view.name != "" && repository.Type == typeContainerRepo && r.reaches(&s.view, repository, true) {
		return true
	}
	for _, distribution := range r.site.objects.distributionsOf(repository) {
		if distribution.Type == typeImage && r.seesImage(s, distribution) {
			return true
		}
	}
	return false
}

func (r *run) seesImageContent(s *scoping, content *object) bool {
	return r.seesAllImageContent(s) || r.visibleHolders(s, content) > 0
}

func (r *run) seesAllImageContent(s *scoping) bool {
	return r.hasGlobally(&s.namespace) || r.hasGlobally(&s.distribution) && r.hasGlobally(&s.view)
}

func (r *run) visibleHolders(s *scoping, content *object) (count int) {
	for _, ref := range content.Repositories {
		if repository := r.site.objects.byRef[ref]; repository != nil && r.seesImageRepository(s, repository) {
			count++
		}
	}
	return count
}
