package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Needs are the facts that a question can depend on, beyond these, which it always can: the user
// with their groups and assignments; the objects that it names, with those that they link to;
// and the users, groups and roles that the policies' creation hooks name.
type Needs struct {
	// Policies are the names of access policies.
	Policies []string
	// Types are object types, or general endpoints, of which any object in the request's domain may count.
	Types []string
}

// NeedsOf says which facts must be read to answer a question, whose Type must be set.
func NeedsOf(c *catalog.Catalog, q rbac.Question) Needs {
	needs := Needs{Policies: []string{q.Type}}
	e := c.Endpoint(q.Type)
	if e == nil {
		return needs
	}
	if q.Action == ActionDownload && isDistribution(q.Type) {
		return Needs{Policies: []string{typeRBACGuard}}
	}
	needs.Policies = slices.Concat(needs.Policies, e.RepositoryTypes, e.Members)
	for _, member := range e.Members {
		if other := c.Endpoint(member); other != nil {
			needs.Policies = append(needs.Policies, other.RepositoryTypes...)
		}
	}
	if action := e.Action(q.Action); action != nil && action.StartsTask || e.Name == "task-groups" {
		needs.Policies = append(needs.Policies, rbac.TypeTasks)
	}
	if e.Plugin == "container" && (isDistribution(e.Name) || q.Action == actionPush) {
		needs.Policies = append(needs.Policies, typeNamespace, typeRedirectGuard, typeContainerRepo, typeImage)
		needs.Types = append(needs.Types, typeRedirectGuard)
	}
	if q.Action == "refresh" {
		needs.Policies = append(needs.Policies, hiddenRepositoryOf(e))
	}
	if q.Params.Chunked {
		needs.Policies = append(needs.Policies, rbac.TypeUploads)
	}
	if q.Action == "list" && e.Model != "" && e.Parent == "" {
		needs.Types = append(needs.Types, e.Name)
	}
	if e.Name == "task-groups" {
		needs.Types = append(needs.Types, rbac.TypeTasks)
	}
	if (e.Plugin == "container" || len(e.Members) > 0) && c.Endpoint(typeImage) != nil {
		needs.Types = append(needs.Types, typeImage, typePullThrough, typeNamespace)
	}
	slices.Sort(needs.Policies)
	needs.Policies = slices.Compact(needs.Policies)
	return needs
}
