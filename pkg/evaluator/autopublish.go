package evaluator

import (
	"net/http"
	"strings"

	"pulp-rbac/pkg/catalog"
)

// autopublishedType returns the type of publication that a request can make by adding a repository version, or "".
func autopublishedType(e *catalog.Endpoint, action *catalog.Action) string {
	if action == nil || !action.StartsTask || !addsVersion(e, action) {
		return ""
	}
	return map[string]string{
		"deb": "publications/deb/apt", "file": "publications/file/file", "python": "publications/python/pypi", "rpm": "publications/rpm/rpm",
	}[e.Plugin]
}

func addsVersion(e *catalog.Endpoint, action *catalog.Action) bool {
	switch {
	case strings.HasPrefix(e.Name, "repositories/"):
		return action.Name == "sync" || action.Name == "modify" || action.Name == "repair_metadata"
	case strings.HasPrefix(e.Name, "content/"):
		return action.Name == "create"
	default: // The views that copy, prune and take uploads keep no objects.
		return e.Model == "" && action.Method == http.MethodPost
	}
}

// changedRepository returns the repository that a request adds a version to, or nil when it names none.
func (r *Request) changedRepository() *object {
	switch {
	case r.named[paramDest] != nil:
		return r.named[paramDest]
	case r.object == nil:
		return r.named[paramRepository]
	case r.endpoint.servesDistribution():
		return r.site.objects.byRef[r.object.Repository]
	default:
		return r.object
	}
}

// autopublishWarnings say when a broken hook on publications fails a task that only changes a repository.
func (r *run) autopublishWarnings() []string {
	repository := r.changedRepository()
	if repository == nil || !repository.Autopublish {
		return nil
	}
	if failure := r.failureOfHooks(autopublishedType(r.endpoint.Endpoint, r.route.Action)); failure.set() {
		return []string{"Pulp accepts the request, but " + repository.ref + " publishes each new version, and the task fails there: " + failure.reason()}
	}
	return nil
}
