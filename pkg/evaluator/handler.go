package evaluator

import (
	"net/http"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

const takesNoUpload = "upload on %s takes a file, not an upload; create takes both"

// handle follows a request that the policy let through, and stops it where the view itself would.
func (r *run) handle() {
	switch {
	case r.route.LoadsObject && !r.endpoint.servesDistribution() && !r.load():
	case r.route.Name == "list" && r.endpoint.Name != "groups/users" && !r.canScope(r.endpoint):
	case r.stop(r.objectRefusal()) || r.halt.set() || !r.validate():
	case r.route.StartsTask:
		if r.route.Name == "refresh" {
			r.runHooksOf(hiddenRepositoryOf(r.endpoint.Endpoint))
		}
		r.runHooksOf(rbac.TypeTasks)
	case r.creates():
		r.runHooksOf(r.endpoint.Name)
	}
}

// runHooksOf stops the request if creating an object of that type fails.
func (r *run) runHooksOf(typ string) {
	r.stop(r.failureOfHooks(typ))
}

// failureOfHooks returns the zero outcome when the subject can create an object of that type.
func (r *run) failureOfHooks(typ string) outcome {
	if e := r.site.endpoint(typ); e != nil {
		return e.hooks.failure(r.subject)
	}
	return outcome{}
}

// hiddenRepositoryOf returns the type of repository that an alternate content source makes on its first refresh.
func hiddenRepositoryOf(source *catalog.Endpoint) string {
	return map[string]string{"deb": "repositories/deb/apt", "file": "repositories/file/file", "rpm": "repositories/rpm/rpm"}[source.Plugin]
}

// creates reports whether the request makes an object whose creation runs the endpoint's hooks.
func (r *run) creates() bool {
	return r.route.Name == "create" && r.endpoint.model != nil && r.endpoint.model.RunsHooks
}

// objectRefusal is what a view refuses about one object, whatever the policy says.
func (r *run) objectRefusal() outcome {
	switch {
	case r.endpoint.servesDistribution():
		return r.clientRefusal()
	case r.endpoint.Name == rbac.TypeDomains && r.route.Name == "migrate" && r.domain == rbac.DefaultDomain:
		return badRequest("the default domain cannot be migrated")
	case r.endpoint.Plugin == "maven" && r.route.Name == "upload" && r.named[paramUpload] != nil && !r.bodyFault.set():
		return serverError(takesNoUpload, r.endpoint.Name)
	case r.endpoint.Name == typeLogin && r.subject.user == nil && r.route.Method != http.MethodDelete && r.route.Method != http.MethodGet:
		return serverError("%s on login needs a signed-in user", r.route.Name)
	case r.object == nil || r.route.Method == http.MethodGet:
		return outcome{}
	}
	switch r.endpoint.Name {
	case rbac.TypeDomains:
		if r.object.Name == rbac.DefaultDomain && r.route.StartsTask {
			return badRequest("the default domain cannot be changed or deleted")
		}
	case "roles":
		if r.site.catalog.Role(r.object.Name) != nil {
			return deny(http.StatusForbidden, "the role %s is locked", r.object.Name)
		}
	case "task-groups":
		change := r.site.permission("core.change_task")
		for _, task := range r.site.objects.tasksOf(r.object) {
			if !r.reaches(&change, task, true) {
				return deny(http.StatusForbidden, "cancelling a task group needs %s on %s", change.name, task.ref)
			}
		}
	}
	return outcome{}
}

// load fetches the request's own object through scoping, as views and conditions do.
func (r *run) load() bool {
	switch {
	case r.loaded, r.route.door == registry, r.unscoped && r.object != nil && r.route.Detail, r.endpoint.Name == typeMavenDeploy:
		return true
	case !r.route.Detail || r.endpoint.model == nil:
		return r.stop(serverError("a condition of %s asks for the request's object, and %s has none", r.endpoint.Name, r.route.Name))
	case !r.canScope(r.endpoint):
		return false
	case r.object == nil || r.endpoint.Parent != "":
		return true
	case r.endpoint.model.InDomain && !r.inDomain(r.object):
		return r.stop(deny(http.StatusNotFound, "%s is not in the request's domain, %s", r.object.ref, r.domain))
	case r.sees(r.endpoint, r.object):
		r.loaded = !r.seesTwice(r.endpoint, r.object)
		return r.loaded || r.stop(serverError("Pulp's scoping finds %s in two ways, and then fails to fetch it", r.object.ref))
	}
	return r.stop(deny(http.StatusNotFound, "%s is hidden: seeing it needs %s", r.object.ref, r.endpoint.scoping.needs))
}

// readBody validates the body against the action's schema, as the conditions on parameters do.
func (r *run) readBody(c *condition) bool {
	switch route := r.route; {
	case route.door != api, r.endpoint.Name == typeLogin:
		return r.stop(serverError("%s reads the body, which Pulp cannot do on %s", c.name, route.Name))
	case route.Detail && !r.load():
		return false
	}
	return r.fitsSchema(c)
}

func (r *run) fitsSchema(c *condition) bool {
	r.bodyRead = true
	switch route := r.route; {
	case route.NoSchema || route.door != api || route.Name == "unset_label":
		return r.stop(serverError("%s reads the body, which Pulp cannot do on %s", c.name, route.Name))
	case !route.OwnBody && (len(route.Required) > 0 || route.NeedsBody):
		return r.stop(badRequest("%s reads the body, and %s has none", c.name, route.Name))
	case c.subject == requiredRepository && route.Name == "partial_update" && len(route.Required) > 0:
		return r.stop(badRequest("%s reads a partial update as if it were a whole one", c.name))
	case c.subject != remoteParam && route.Name == "sync" && r.named[paramRemote] == nil:
		return r.stop(badRequest("%s reads a sync's body without its repository, so the body must name a remote", c.name))
	}
	return r.validate()
}

// readAsNew validates the body as that of a new object, as the conditions on namespaces and copies do.
func (r *run) readAsNew(c *condition) bool {
	if name := r.route.Name; r.route.door == api && !r.route.NoSchema && (name == "update" || name == "partial_update") {
		return r.stop(cannotTell("%s reads the body of %s as that of a new object, so the answer depends on all that the body holds", c.name, name))
	}
	return r.fitsSchema(c)
}

// validate stops the request if its body is one that Pulp refuses.
func (r *run) validate() bool {
	fromUpload := r.route.Name == "upload" && r.named[paramUpload] != nil
	if fromUpload && r.endpoint.Plugin == "python" {
		r.stop(serverError(takesNoUpload, r.endpoint.Name))
	}
	if r.validated && r.route.Name == "upload" && r.endpoint.Plugin == "python" {
		r.stop(serverError("a condition of %s reads the body of an upload, which uses up its file", r.endpoint.Name))
	}
	r.validated, r.bodyRead = true, true
	switch r.stop(r.bodyFault); {
	case fromUpload && r.endpoint.Plugin == "npm":
		r.stop(badRequest(takesNoUpload, r.endpoint.Name))
	case savesImage(r.endpoint.Name, r.route.Name):
		r.validateImage()
	}
	if field := r.recentField(); field != "" && r.site.olderCore() {
		r.stop(cannotTell("older versions of Pulp refuse %s here, and this one is older than the one that we know", field))
	}
	return !r.halt.set()
}

// recentField returns the field of the body, if any, that pulpcore 3.49 did not have yet.
func (r *run) recentField() string {
	switch {
	case r.labels && strings.HasPrefix(r.endpoint.Name, "content/"):
		return "labels"
	case r.named[paramRepositoryVersion] != nil && isDistribution(r.endpoint.Name):
		return "a repository version"
	default:
		return ""
	}
}
