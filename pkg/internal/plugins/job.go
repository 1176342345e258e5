package plugins

import (
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/objectindex"
)

// Job is a verb that is no action of Pulp's. It stands for one or more requests, and is allowed only if all of them are.
type Job struct {
	// Target is the type of object that it is done to.
	Target string
	// Parts returns the requests for one such object. There is at least one.
	Parts func(c *catalog.Catalog, objects *objectindex.Index, o *object) []JobPart
}

// JobPart is one request of a [Job].
type JobPart struct {
	Type, Action string
	Object       *object
	// Path is set when the client sends it to another URL than the action's usual one.
	Path string
}
