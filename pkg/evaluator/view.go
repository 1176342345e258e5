package evaluator

import (
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file has what Pulp's views do: fetch the object, refuse some requests, read the body and create things.

// applyScoping fetches the request's object, or makes sure that its list can be scoped.
func (r *run) applyScoping() outcome {
	if r.route.LoadsObject && !r.endpoint.forClients {
		if stop := r.Load(); stop.Ends() {
			return stop
		}
	}
	if r.route.Name == "list" && r.endpoint.Name != "groups/users" {
		return r.scopingFault(r.endpoint)
	}
	return outcome{}
}

func (r *run) Load() outcome {
	e := r.endpoint
	o := r.object
	takenAsSeen := r.unscoped && o != nil && r.route.Detail
	if r.loaded || takenAsSeen || r.route.service == plugins.RegistryAPI || e.traits.Unscoped {
		return outcome{}
	}
	if !r.route.Detail || e.model == nil {
		return decision.ServerError("a condition of %s asks for the request's object, and %s has none", e.Name, r.route.Name)
	}
	if stop := r.scopingFault(e); stop.Ends() || o == nil || e.Parent != "" {
		return stop
	}
	switch {
	case r.outsideDomain(o):
		return decision.Deny(http.StatusNotFound, "%s is not in the request's domain, %s", o.Reference, r.domain)
	case !r.sees(e, o):
		return decision.Deny(http.StatusNotFound, "%s is hidden: seeing it needs %s", o.Reference, e.scoping.needs)
	case r.seesTwice(e, o):
		return decision.ServerError("Pulp's scoping finds %s in two ways, and then fails to fetch it", o.Reference)
	}
	r.loaded = true
	return outcome{}
}

// viewRefusal is what a view refuses, whatever the policy says. A request for a package is taken to name one that is there.
func (r *run) viewRefusal() outcome {
	if refuse := r.endpoint.plugin.Refuse; refuse != nil {
		if stop := refuse(r); stop.Ends() {
			return stop
		}
	}
	if r.subject.user == nil {
		if stop := r.refusalOfAnonymous(); stop.Ends() {
			return stop
		}
	}
	switch o := r.object; {
	case r.route.Method == http.MethodGet:
		return outcome{}
	case r.endpoint.forClients && o != nil && isDistribution(o.Type) && o.Repository == "":
		return decision.BadRequest("%s serves no repository", o.Reference)
	case r.endpoint.Name == rbac.TypeDomains && r.route.Name == "migrate" && r.domain == rbac.DefaultDomain:
		return decision.BadRequest("the default domain cannot be migrated")
	case r.route.Name == "create" && r.site.refusesTransfer(r.endpoint.Name):
		return decision.BadRequest("this version of Pulp neither exports nor imports with domains on")
	case o == nil:
		return outcome{}
	default:
		return r.refusalToChange(o)
	}
}

// refusalOfAnonymous has the views that fail with no user, where an edited policy lets one through.
func (r *run) refusalOfAnonymous() outcome {
	switch login := r.endpoint.Name == typeLogin; {
	case login && r.route.Method == http.MethodGet:
		return decision.BadRequest("%s on login needs a signed-in user", r.route.Name)
	case login && r.route.Method != http.MethodDelete:
		return decision.ServerError("%s on login needs a signed-in user", r.route.Name)
	case r.route.Name == "my_permissions" && !r.site.ignoresRoles():
		return decision.ServerError("%s looks up the caller's roles, and so needs a signed-in user", r.route.Name)
	default:
		return outcome{}
	}
}

func (r *run) refusalToChange(o *object) outcome {
	switch r.endpoint.Name {
	case rbac.TypeDomains:
		if o.Name == rbac.DefaultDomain && r.route.StartsTask {
			return decision.BadRequest("the default domain cannot be changed or deleted")
		}
	case "roles":
		if r.site.catalog.Role(o.Name) != nil {
			return decision.Deny(http.StatusForbidden, "the role %s is locked", o.Name)
		}
	case typeTaskGroups:
		change := r.site.permission("core.change_task")
		for _, task := range r.site.objects.TasksOf(o) {
			if !r.Reaches(&change, task, r.domain) {
				return decision.Deny(http.StatusForbidden, "cancelling a task group needs %s on %s", change.Name, task.Reference)
			}
		}
	}
	return outcome{}
}

func (r *run) ReadBody(c *plugins.Condition) outcome {
	if r.route.service != plugins.API || r.endpoint.Name == typeLogin {
		return r.cannotReadBody(c)
	}
	if r.route.Detail {
		if stop := r.Load(); stop.Ends() {
			return stop
		}
	}
	return r.readWithSchema(c)
}

func (r *run) ReadAsNew(c *plugins.Condition) outcome {
	if name := r.route.Name; r.route.service == plugins.API && !r.route.NoSchema && (name == "update" || name == "partial_update") {
		return decision.CannotTell("%s reads the body of %s as that of a new object, so the answer depends on all that the body holds", c.Name, name)
	}
	if r.endpoint.Name == rbac.TypeUploads && r.route.NoSchema { // Its view picks a schema by the action, which such a condition follows.
		if r.route.Method == http.MethodGet || r.route.Method == http.MethodDelete {
			return decision.BadRequest("%s reads the body, and %s has none", c.Name, r.route.Name)
		}
		return r.validate()
	}
	return r.readWithSchema(c)
}

func (r *run) cannotReadBody(c *plugins.Condition) outcome {
	return decision.ServerError("%s reads the body, which Pulp cannot do on %s", c.Name, r.route.Name)
}

// readWithSchema validates the body with the schema that conditions use, which does not fit every action.
func (r *run) readWithSchema(c *plugins.Condition) outcome {
	r.bodyRead = true
	switch route := r.route; {
	case route.NoSchema || route.service != plugins.API || route.Name == "unset_label",
		slices.Contains(r.endpoint.traits.ReadOnlyByView, route.Name),
		slices.Contains(r.endpoint.traits.ReadWithRepository, route.Name) && c.Subject != plugins.RemoteParam:
		return r.cannotReadBody(c)
	case r.endpoint.Name == typeTaskGroups && route.Name == "partial_update":
		return decision.BadRequest("%s reads the body as that of a task group, which has no state to set", c.Name)
	case !route.OwnBody && (len(route.Required) > 0 || route.NeedsBody):
		return decision.BadRequest("%s reads the body, and %s has none", c.Name, route.Name)
	case c.Subject == plugins.RequiredRepository && route.Name == "partial_update" && len(route.Required) > 0:
		return decision.BadRequest("%s reads a partial update as if it were a whole one", c.Name)
	case c.Subject != plugins.RemoteParam && route.Name == "sync" && r.named[plugins.Remote] == nil:
		return decision.BadRequest("%s reads a sync's body without its repository, so the body must name a remote", c.Name)
	default:
		return r.validate()
	}
}

// validate stops the request if its body is one that Pulp refuses.
func (r *run) validate() outcome {
	again := r.validated
	r.validated, r.bodyRead = true, true
	if read := r.endpoint.plugin.ReadBody; read != nil {
		if stop := read(r, again); stop.Ends() {
			return stop
		}
	} else if r.bodyFault.Ends() {
		return r.bodyFault
	}
	if field := r.recentField(); field != "" && r.site.catalog.Older(catalog.Core) {
		return decision.CannotTell("older versions of Pulp refuse %s here, and this one is older than the one that we know", field)
	}
	return outcome{}
}

// recentField returns the field of the body, if any, that pulpcore 3.49 did not have yet.
func (r *run) recentField() string {
	switch {
	case r.labels && strings.HasPrefix(r.endpoint.Name, "content/"):
		return "labels"
	case r.named[plugins.RepositoryVersion] != nil && isDistribution(r.endpoint.Name):
		return "a repository version"
	default:
		return ""
	}
}

// runCreationHooks runs the hooks of what the view creates before it answers: a task, or else the new object.
func (r *run) runCreationHooks() outcome {
	if !r.route.StartsTask {
		if r.creates() {
			return r.endpoint.hooks.failure(r.subject)
		}
		return outcome{}
	}
	if r.route.Name == "refresh" {
		if stop := r.Create(hiddenRepositoryOf(r.endpoint.Endpoint)); stop.Ends() {
			return stop
		}
	}
	return r.Create(rbac.TypeTasks)
}

// hiddenRepositoryOf returns the type of repository that an alternate content source makes on its first refresh.
func hiddenRepositoryOf(source *catalog.Endpoint) string {
	return plugins.Named(source.Plugin).SourceRepository
}

// creates reports whether the request makes an object whose creation runs the endpoint's hooks.
func (r *run) creates() bool {
	return r.route.Name == "create" && r.endpoint.model != nil && r.endpoint.model.RunsHooks
}

func (r *run) Create(typ string) outcome {
	if e := r.site.endpoint(typ); e != nil {
		return e.hooks.failure(r.subject)
	}
	return outcome{}
}

func (r *run) HooksGive(typ, permission string) bool {
	return !r.site.ignoresRoles() && r.site.endpoint(typ).hooks.give(r.subject, permission)
}
