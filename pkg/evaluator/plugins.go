package evaluator

import (
	"net/http"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

const (
	typeMavenDeploy  = "maven/deploy"
	typeNpmPublish   = "npm/publish"
	typeNpmPing      = "npm/ping"
	typeGalaxy       = "distributions/ansible/ansible"
	typeGalaxyUpload = "pulp_ansible/v3/collections/upload"
)

// mayCopy is pulp_rpm's has_perms_to_copy, for which domain roles do not count.
func (r *run) mayCopy(c *condition) bool {
	if r.endpoint.Name != typeCopy {
		if r.route.door == contentApp {
			return r.stop(badRequest("%s reads the body, and a download has none", c.name))
		}
		return r.readAsNew(c) && r.stop(serverError("%s works on %s alone", c.name, typeCopy))
	}
	modify, view := &c.others[0], &c.others[1]
	return r.readBody(c) &&
		(r.hasOn(modify, r.named[paramDest]) || r.hasGlobally(modify)) &&
		(r.hasOn(view, r.named[paramSource]) || r.hasGlobally(view))
}

// servedBy returns the type of object in the URL of a package client's API, or "".
func servedBy(e *catalog.Endpoint, action *catalog.Action) string {
	switch {
	case e.Plugin == "maven":
		return "repositories/maven/maven"
	case e.Plugin == "python":
		return "distributions/python/pypi"
	case e.Plugin != "ansible" || strings.Contains(action.Path, "{distro_base_path}"):
		return "distributions/" + e.Plugin + "/" + e.Plugin
	default:
		return ""
	}
}

// hasOnServed is the object level of the conditions for package clients' APIs.
// A distribution that serves no repository passes a check on its repository.
func (r *run) hasOnServed(c *condition, target *object) bool {
	if (r.endpoint.Plugin != "python" || !r.endpoint.servesDistribution()) && r.endpoint.Name != typeNpmPublish {
		return r.stop(serverError("%s needs a distribution in the URL, and %s has none", c.name, r.endpoint.Name))
	}
	return target == nil || r.hasOn(&c.permission, target)
}

// clientRefusal is what a package client's API refuses, whatever the policy says.
// A request for a package is taken to name one that is there.
func (r *run) clientRefusal() outcome {
	switch {
	case r.endpoint.Name == "npm/whoami" && r.subject.user == nil:
		return deny(http.StatusUnauthorized, "npm/whoami needs a signed-in user")
	case r.endpoint.Name == typeMavenDeploy:
		if len(r.site.objects.distributionsOf(r.object)) == 0 {
			return deny(http.StatusNotFound, "%s has no distribution, which Maven's API needs", r.object.ref)
		}
	case r.endpoint.Name == typeGalaxyUpload && r.site.samePathElsewhere(r.object.Object) != nil:
		return serverError("%s has the same base path, and Pulp looks for an upload's distribution in every domain", r.site.samePathElsewhere(r.object.Object).ref)
	case r.endpoint.Plugin == "python" && r.route.Name == "create" && !r.object.TakesUploads():
		return deny(http.StatusForbidden, "%s takes no uploads from anyone: its allow_uploads is off", r.object.ref)
	case r.object == nil || r.route.Method == http.MethodGet || r.object.Repository != "":
	case r.endpoint.Plugin == "ansible":
		return serverError("%s serves no repository", r.object.ref)
	default:
		return badRequest("%s serves no repository", r.object.ref)
	}
	return outcome{}
}

// samePathElsewhere returns an ansible distribution of another domain with the same base path, or nil.
func (s *Site) samePathElsewhere(distribution *rbac.Object) *object {
	for _, domain := range s.state.Domains {
		key := keyIn(domain, distribution.Path())
		if other := s.objects.paths().served[key]; other != nil && other.Type == typeGalaxy && key.domain != distribution.Ref().Domain {
			return other
		}
	}
	return nil
}

// servesCollections reports whether the URL names an ansible distribution.
func (r *run) servesCollections(c *condition) bool {
	if r.route.door != api {
		return r.stop(serverError("%s reads the URL, which Pulp cannot do on %s", c.name, r.route.Name))
	}
	return r.endpoint.Plugin == "ansible" && r.endpoint.servesDistribution() && r.object != nil
}

func (r *run) mayViewCollections(c *condition) bool {
	if !r.servesCollections(c) {
		return !r.halt.set()
	}
	repository, view := r.target(c), &c.others[0]
	return repository != nil && (!repository.Private || r.hasGlobally(view) || r.hasOn(view, repository))
}

func (r *run) mayModifyCollections(c *condition) bool {
	repository, modify := r.target(c), &c.others[0]
	return r.hasGlobally(modify) || r.servesCollections(c) && repository != nil && r.hasOn(modify, repository)
}
