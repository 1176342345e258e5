package evaluator

import (
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
)

// autopublishedType returns the type of publication that a request can make by adding a repository version, or "".
func autopublishedType(e *catalog.Endpoint, action *catalog.Action) string {
	if action == nil || !action.StartsTask || !addsVersion(e, action) {
		return ""
	}
	return plugins.Named(e.Plugin).Autopublishes
}

func addsVersion(e *catalog.Endpoint, action *catalog.Action) bool {
	switch {
	case strings.HasPrefix(e.Name, "repositories/"):
		return action.Name == "sync" || action.Name == "modify" || slices.Contains(plugins.TypeOf(e.Name).VersionActions, action.Name)
	case strings.HasPrefix(e.Name, "content/"):
		return action.Name == "create"
	default: // The views that copy, prune and take uploads keep no objects.
		return e.Model == "" && action.Method == http.MethodPost
	}
}

// changedRepository returns the repository that a request adds a version to, or nil when it names none.
func (r *Request) changedRepository() *object {
	switch {
	case r.named[plugins.Destination] != nil:
		return r.named[plugins.Destination]
	case r.object == nil:
		return r.named[plugins.Repository]
	case r.endpoint.forClients:
		return r.site.objects.ByRef(r.object.Repository)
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
	if failure := r.Create(autopublishedType(r.endpoint.Endpoint, r.route.Action)); failure.Ends() {
		return []string{"Pulp accepts the request, but " + repository.Reference + " publishes each new version, and the task fails there: " + failure.Reason()}
	}
	return nil
}
