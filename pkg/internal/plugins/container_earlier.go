package plugins

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
)

// This file has what earlier recordings of pulp_container do otherwise.

// pushesIntoAnyRepository is the first recorded release in which a push makes and fills ordinary repositories.
// Before it, those are mirrors: nobody can push to them, and roles on their distributions and namespaces do not reach them.
func pushesIntoAnyRepository() catalog.Release { return catalog.Release{Major: 2, Minor: 30} }

// hasHalfOfDomains reports whether the recording is one that starts with domains on, and does not yet mind them everywhere.
func hasHalfOfDomains(c *catalog.Catalog) bool {
	return c.Before("container", catalog.Release{Major: 2, Minor: 26})
}

// pushedInto returns the type of repository that a push makes.
func pushedInto(c *catalog.Catalog) string {
	if c.Before("container", pushesIntoAnyRepository()) {
		return pushRepository
	}
	return imageRepository
}

// takesPushes reports whether the registry can put a pushed image into the repository.
func takesPushes(r Run, repository *object) bool {
	return repository.Type == pushRepository || repository.Type == pushedInto(r.Catalog())
}

// isMirror reports whether an image's repository, which may be nil, is one that the registry takes as read-only.
func isMirror(c *catalog.Catalog, repository *object) bool {
	return repository != nil && pushedInto(c) == pushRepository && repository.Type != pushRepository
}

// refuseMirror follows a push to a distribution that has a repository.
func refuseMirror(r Run) outcome {
	if repository := r.Objects().ByRef(r.Object().Repository); isMirror(r.Catalog(), repository) {
		return decision.BadRequest("%s is no push repository, so this version of the registry takes it as read-only", repository.Reference)
	}
	return outcome{}
}

// refuseUnservedSigning is for a push repository, whose signatures name the path of its distribution.
func refuseUnservedSigning(r Run) outcome {
	if r.Endpoint().Name == pushRepository && r.Action().Name == "sign" && pushedInto(r.Catalog()) == pushRepository &&
		r.Object() != nil && len(r.Objects().DistributionsOf(r.Object())) == 0 {
		return decision.ServerError("%s has no distribution, which this version fails on when it signs", r.Object().Reference)
	}
	return outcome{}
}

// The places of the permissions that the earlier scoping of content is given.
const (
	onMirror = iota
	onPushed
)

func seesHeldContent(r Run, view []permission, content *object) bool {
	return seesAllHeldContent(r, view) || reachedHolders(r, view, content) > 0
}

func seesHeldContentTwice(r Run, view []permission, content *object) bool {
	return !seesAllHeldContent(r, view) && reachedHolders(r, view, content) > 1
}

func seesAllHeldContent(r Run, view []permission) bool {
	return r.HasGlobally(&view[onPushed]).Holds && r.HasGlobally(&view[onMirror]).Holds
}

// reachedHolders counts neither a public distribution nor a role on a namespace.
func reachedHolders(r Run, view []permission, content *object) (count int) {
	reached := func(image *object) bool { return image.Type == Image && r.Reaches(&view[onPushed], image, r.Domain()) }
	for _, ref := range content.Repositories {
		switch repository := r.Objects().ByRef(ref); {
		case repository == nil:
		case repository.Type == imageRepository && r.Reaches(&view[onMirror], repository, r.Domain()),
			repository.Type == pushRepository && slices.ContainsFunc(r.Objects().DistributionsOf(repository), reached):
			count++
		}
	}
	return count
}
