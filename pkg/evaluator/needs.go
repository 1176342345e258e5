package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Needs are the facts that a question can depend on, beyond these, which it always can: the user
// with their groups and assignments; the objects that it names, with those that they link to;
// and the users, groups and roles that the creation hooks name.
type Needs struct {
	// Policies are the names of access policies.
	Policies []string
	// Hooks are those of Policies whose creation hooks the request can run.
	Hooks []string
	// Types are object types, or general endpoints, of which any object in the request's domain may count.
	Types []string
}

// NeedsOf says which facts must be read to answer a question, whose Type must be set.
func NeedsOf(c *catalog.Catalog, q rbac.Question) Needs {
	e := c.Endpoint(q.Type)
	switch {
	case e == nil:
		return Needs{Policies: []string{q.Type}}
	case q.Action == ActionDownload && isDistribution(q.Type):
		return Needs{Policies: []string{typeRBACGuard}}
	}
	needs := Needs{Hooks: hooksRunBy(e, q)}
	needs.Policies = slices.Concat([]string{q.Type}, needs.Hooks, e.RepositoryTypes, e.Members)
	if usesRegistry(e, q.Action) {
		needs.Policies = append(needs.Policies, typeImage, typePullThrough, typeNamespace)
	}
	if editsUser(e.Name, q.Action) {
		needs.Policies = append(needs.Policies, typeLogin)
	}
	needs.Types = typesFoundByPath(e, q)
	for _, member := range e.Members {
		if other := c.Endpoint(member); other != nil {
			needs.Policies = append(needs.Policies, other.RepositoryTypes...)
		}
	}
	if q.Action == "list" && listsObjects(e) {
		needs.Types = append(needs.Types, e.Name)
	}
	switch e.Name {
	case "task-groups":
		needs.Policies, needs.Types = append(needs.Policies, rbac.TypeTasks), append(needs.Types, rbac.TypeTasks)
	case typeMavenDeploy:
		needs.Types = append(needs.Types, "distributions/maven/maven")
	}
	if slices.Contains(needs.Hooks, typeRedirectGuard) {
		needs.Types = append(needs.Types, typeRedirectGuard)
	}
	if (e.Plugin == "container" || len(e.Members) > 0) && c.Endpoint(typeImage) != nil {
		needs.Types = append(needs.Types, typeImage, typePullThrough, typeNamespace)
	}
	slices.Sort(needs.Policies)
	needs.Policies = slices.Compact(needs.Policies)
	return needs
}

// TypeInEveryDomain returns the type, if any, of which an object in any domain may count for a request to the endpoint.
func TypeInEveryDomain(endpoint string) string {
	if endpoint == typeGalaxyUpload {
		return typeGalaxy
	}
	return ""
}

// typesFoundByPath returns the families in which another object can hold the path or the name that a request needs.
func typesFoundByPath(e *catalog.Endpoint, q rbac.Question) []string {
	var families []string
	named, registry := q.Params.BasePath != "", usesRegistry(e, q.Action)
	if named && isDistribution(e.Name) && saves(q.Action) || registry && q.Action != actionPull && (named || q.Action == actionPushNew) {
		families = append(families, "distributions")
	}
	if registry && (named || q.Action == actionPush) {
		families = append(families, "repositories")
	}
	return families
}

// hooksRunBy returns the types of object that a request can create.
func hooksRunBy(e *catalog.Endpoint, q rbac.Question) []string {
	var types []string
	if action := e.Action(q.Action); action != nil && action.StartsTask {
		types = append(types, rbac.TypeTasks)
	}
	if typ := autopublishedType(e, e.Action(q.Action)); typ != "" {
		types = append(types, typ)
	}
	if q.Params.Chunked {
		types = append(types, rbac.TypeUploads)
	}
	if savesImage(e.Name, q.Action) {
		types = append(types, typeNamespace, typeRedirectGuard)
	}
	switch {
	case q.Action == "create":
		types = append(types, e.Name)
	case q.Action == "refresh":
		types = append(types, hiddenRepositoryOf(e))
	case !usesRegistry(e, q.Action):
	case q.Action != actionPull:
		types = append(types, typeContainerRepo, typeRedirectGuard, typeNamespace, typeImage, rbac.TypeTasks)
	case e.Name == typePullThrough || q.Params.BasePath != "":
		types = append(types, typeContainerRepo, typeContainerRemote, typeImage, rbac.TypeTasks)
	}
	return types
}
