package plugins

import (
	"cmp"
	"net/http"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

// This file follows the objects that a push or a pull makes, once the registry has let it in.

// repositoryNamedAfterImage returns the repository, of any plugin, that is named after the image's path, where the question gives all of that.
func repositoryNamedAfterImage(r Run) *object {
	if r.BasePath() == "" && (r.Object() == nil || r.Object().Type != Image) {
		return nil
	}
	return r.Objects().RepositoryNamed(r.Domain(), imagePath(r))
}

const nameTaken = "the image's repository is to be named after its path, and %s has that name"

// makeImageRepository follows a push to a distribution that has no repository.
func makeImageRepository(r Run) outcome {
	switch other := repositoryNamedAfterImage(r); {
	case other == nil:
		return r.Create(pushedInto(r.Catalog()))
	case other.Type != pushedInto(r.Catalog()):
		return decision.ServerError(nameTaken, other.Reference)
	default:
		return outcome{}
	}
}

// makeImage follows an image's first push, which makes whatever is missing. The first failure counts.
func makeImage(r Run) outcome {
	var repository, namespace outcome
	if other := repositoryNamedAfterImage(r); other == nil {
		repository = r.Create(pushedInto(r.Catalog()))
	} else if !takesPushes(r, other) {
		repository = decision.BadRequest(nameTaken, other.Reference)
	}
	if imageNamespace(r) == nil {
		namespace = r.Create(Namespace)
	}
	return cmp.Or(repository, r.BodyFault(), makeRedirectGuard(r), namespace, r.Create(Image))
}

// pullThrough follows an image's first pull through a cache. Pulp makes the image's objects, and
// then asks the policies again, with token auth on or off, before it fetches anything.
func pullThrough(r Run, admitted outcome) outcome {
	switch other := repositoryNamedAfterImage(r); {
	case r.User() == nil:
		return decision.Deny(http.StatusNotFound, "%s fetches new images for signed-in users only", r.Object().Reference)
	case other != nil && other.Type == imageRepository:
		return decision.CannotTell("a first pull takes over %s only if that keeps exactly one version, which we do not read", other.Reference)
	case other != nil:
		return decision.Deny(http.StatusNotFound, nameTaken, other.Reference)
	}
	if stop := cmp.Or(r.Create(imageRepository), r.Create(imageRemote), r.Create(Image)); stop.Ends() {
		return stop
	}
	verdict, _ := passAny(r, fetchChecks(r))
	if verdict.Status == http.StatusForbidden {
		verdict.Status = http.StatusNotFound // Nothing is fetched, so the image has no such tag.
	}
	if !verdict.Allowed() {
		return verdict
	}
	if usesTokens(r) {
		verdict = admitted
	}
	return cmp.Or(r.Create(rbac.TypeTasks), verdict)
}
