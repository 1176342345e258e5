package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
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
	case q.Action == ActionDownload && isDistribution(q.Type) && q.Params.BasePath != "":
		return Needs{Policies: []string{typeRBACGuard}, Types: []string{q.Type}}
	case q.Action == ActionDownload && isDistribution(q.Type):
		return Needs{Policies: []string{typeRBACGuard}}
	case IsThroughDistributions(c, q):
		return needsThroughDistributions(c, e, q)
	}
	own := pluginNeeds(c, e, q)
	needs := Needs{Hooks: hooksRunBy(c, e, q), Types: own.Types}
	needs.Policies = slices.Concat([]string{q.Type}, needs.Hooks, e.RepositoryTypes, e.Members, own.Policies)
	if editsUser(e.Name, q.Action) {
		needs.Policies = append(needs.Policies, typeLogin)
	}
	savesPath := isDistribution(e.Name) && plugins.Saves(q.Action)
	if q.Params.BasePath != "" && (savesPath || plugins.IsClientAPI(e)) { // Any plugin's may hold the path.
		needs.Types = append(needs.Types, "distributions")
	}
	for _, member := range e.Members {
		if other := c.Endpoint(member); other != nil {
			needs.Policies = append(needs.Policies, other.RepositoryTypes...)
		}
	}
	if q.Action == "list" && listsObjects(e) {
		needs.Types = append(needs.Types, e.Name)
	}
	if e.Name == typeTaskGroups {
		needs.Policies = append(needs.Policies, rbac.TypeTasks)
		needs.Types = append(needs.Types, rbac.TypeTasks)
	}
	for _, p := range plugins.All() {
		if (p.Name == e.Plugin || len(e.Members) > 0) && c.Installed()[p.Name] != "" {
			needs.Types = append(needs.Types, p.ScopedBy...)
		}
	}
	slices.Sort(needs.Policies)
	needs.Policies = slices.Compact(needs.Policies)
	return needs
}

func needsThroughDistributions(c *catalog.Catalog, e *catalog.Endpoint, q rbac.Question) (needs Needs) {
	if plugins.Named(e.Plugin).Registry != nil {
		if q.Action == ActionDownload {
			q.Action = actionPull
		}
		q.Type = plugins.UsualType(e.Plugin, "distributions")
		needs = NeedsOf(c, q)
	}
	needs.Policies = append(needs.Policies, typeRBACGuard)
	needs.Types = append(needs.Types, "distributions")
	return needs
}

// TypeInEveryDomain returns the type, if any, of which an object in any domain may count for a request to the endpoint.
func TypeInEveryDomain(endpoint string) string {
	return plugins.TypeOf(endpoint).ReadsEveryDomain
}

func pluginNeeds(c *catalog.Catalog, e *catalog.Endpoint, q rbac.Question) plugins.Needs {
	if needs := plugins.Named(e.Plugin).Needs; needs != nil {
		return needs(c, e, q)
	}
	return plugins.Needs{}
}

// hooksRunBy returns the types of object that a request can create.
func hooksRunBy(c *catalog.Catalog, e *catalog.Endpoint, q rbac.Question) []string {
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
	switch q.Action {
	case "create":
		types = append(types, e.Name)
	case "refresh":
		types = append(types, hiddenRepositoryOf(e))
	}
	return append(types, pluginNeeds(c, e, q).Hooks...)
}
