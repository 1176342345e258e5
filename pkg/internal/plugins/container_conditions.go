package plugins

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

func containerConditions() []ConditionDef {
	const anyLevel = decision.AnyLevel
	return []ConditionDef{
		{Name: "has_namespace_obj_perms", Levels: anyLevel, Derive: forNamespaces, Test: hasThroughNamespace, Show: showOwnNamespace},
		{
			Name: "has_namespace_or_obj_perms", Levels: anyLevel, Derive: forNamespaces, DerivedSuffices: true,
			Test: hasThroughNamespaceOrObject, Show: showWhatCounted,
		},
		{
			Name: "has_namespace_perms", Levels: anyLevel, Subject: NoSubject, Derive: forNamespaces, DerivedSuffices: true,
			Test: hasOnNewPathsNamespace, Show: showNewPathsNamespace,
		},
		{Name: "has_distribution_perms", Levels: anyLevel, Derive: forNamespaces, Test: hasThroughDistribution, Show: showWhatCounted},
		{Name: "has_namespace_model_perms", Subject: NoSubject, Fixed: []string{"container.add_containernamespace"}, Test: mayAddNamespace},
		{Name: "namespace_is_username", Subject: NoSubject, ReadsName: true, Test: namespaceIsUsername},
		{Name: "is_private", Test: isPrivate},
		{Name: "obj_exists", Test: objectExists},
	}
}

// forNamespaces returns the permission on a namespace that stands for one on the things in it.
func forNamespaces(permission string) string {
	_, codename, _ := strings.Cut(permission, ".")
	return "container.namespace_" + codename
}

func noDot(c *Condition) result {
	return decision.Stopped(decision.ServerError(`%s is given the permission "%s", which has no dot`, c.Name, c.Permission.Name))
}

// loadUnlessNested fetches the request's object. A parent in the URL is read without scoping.
func loadUnlessNested(r Run) outcome {
	if e := r.Endpoint(); e.Name == e.Parent+"/versions" {
		return outcome{}
	}
	return r.Load()
}

// hasGloballyOrOnDomain counts a role in the default domain even with domains off.
func hasGloballyOrOnDomain(r Run, p *permission) result {
	if got := r.HasGlobally(p); got.Final() || r.Catalog().RefusesDomains("container") {
		return got
	}
	return r.HasOnDomain(p, r.Domain())
}

func hasThroughNamespace(r Run, c *Condition) result { return hasOnNamespace(r, &c.Permission) }

// hasOnNamespace looks at the namespace of a distribution, or of any distribution of a repository.
func hasOnNamespace(r Run, p *permission) result {
	if got := r.HasWide(p, decision.AnyLevel); got.Final() {
		return got
	}
	if stop := loadUnlessNested(r); stop.Ends() {
		return decision.Stopped(stop)
	}
	var distributions []*object
	switch o := r.Object(); {
	case o == nil:
		return decision.Is(false)
	case o.Type == Image, o.Type == Cache:
		distributions = []*object{o}
	case takesPushes(r, o):
		distributions = r.Objects().DistributionsOf(o)
	}
	for _, distribution := range distributions {
		if namespace := r.Objects().ByRef(distribution.Namespace); namespace != nil {
			if got := r.HasOn(p, namespace); got.Final() {
				return got
			}
		}
	}
	return decision.Is(false)
}

func hasThroughNamespaceOrObject(r Run, c *Condition) result {
	if !c.Permission.Dotted {
		return noDot(c)
	}
	if got := hasOnNamespace(r, &c.Others[0]); got.Final() {
		return got
	}
	if got := hasGloballyOrOnDomain(r, &c.Permission); got.Final() {
		return got
	}
	return r.HasOnSubject(c)
}

func hasThroughDistribution(r Run, c *Condition) result {
	levels := decision.AnyLevel
	if hasHalfOfDomains(r.Catalog()) {
		levels = decision.Global
	}
	if got := r.HasWide(&c.Permission, levels); got.Final() {
		return got
	}
	if stop := loadUnlessNested(r); stop.Ends() {
		return decision.Stopped(stop)
	}
	repository := r.Object()
	e := r.Endpoint()
	if repository == nil || !strings.HasPrefix(repository.Type, "repositories/") && repository.Type != Cache {
		return decision.Stopped(decision.ServerError("%s works on repositories, and %s has none", c.Name, e.Name))
	}
	if e.Plugin != "container" || repository.Type == Cache {
		return decision.Stopped(decision.CannotTell("%s is meant for container repositories, and we do not follow it on %s", c.Name, e.Name))
	}
	for _, distribution := range r.Objects().DistributionsOf(repository) {
		if got := r.HasOn(&c.Permission, distribution); got.Final() {
			return got
		}
	}
	return decision.Is(false)
}

// hasOnNewPathsNamespace looks at the namespace that the body's base path starts with.
func hasOnNewPathsNamespace(r Run, c *Condition) result {
	if stop := readUnlessInRegistry(r, c); stop.Ends() {
		return decision.Stopped(stop)
	}
	if !c.Permission.Dotted {
		return noDot(c)
	}
	derived := &c.Others[0]
	namespace := newPathsNamespace(r)
	if r.Service() == RegistryAPI {
		if word := r.Action().Word(); word != actionPull && word != actionPush { // The other checks are given no base path.
			return decision.Is(false)
		}
		namespace = r.Objects().ByRef(r.Object().Namespace)
	}
	if namespace == nil && !savesImage(r.Endpoint().Name, r.Action().Name) {
		return decision.Is(false)
	}
	if got := hasGloballyOrOnDomain(r, &c.Permission); got.Final() {
		return got
	}
	if namespace != nil {
		return r.HasOn(derived, namespace)
	}
	if got := r.HasOnModel(derived, nil, "container.containernamespace"); got.Final() {
		return got
	}
	// Reading the body has just made the namespace, so the roles that its hooks gave already count.
	return decision.Is(r.BasePath() != "" && r.HooksGive(Namespace, derived.Name))
}

// readUnlessInRegistry reads the body as that of a new object. The registry's checks have none.
func readUnlessInRegistry(r Run, c *Condition) outcome {
	if r.Service() == RegistryAPI {
		return outcome{}
	}
	return r.ReadAsNew(c)
}

func mayAddNamespace(r Run, c *Condition) result { return r.HasWide(&c.Others[0], decision.AnyLevel) }

func namespaceIsUsername(r Run, c *Condition) result {
	if stop := readUnlessInRegistry(r, c); stop.Ends() {
		return decision.Stopped(stop)
	}
	if r.Service() == RegistryAPI && r.Action().Name != "create" { // Only the check of a new namespace is given a name.
		return decision.Is(false)
	}
	name := r.Name()
	if r.Endpoint().Name == Image {
		name = namespaceIn(r.BasePath())
	}
	return decision.Is(r.User() != nil && name == r.User().Username)
}

func isPrivate(r Run, c *Condition) result {
	if stop := r.Load(); stop.Ends() {
		return decision.Stopped(stop)
	}
	if !r.Traits().Has("private") {
		return decision.Stopped(decision.ServerError("%s does not apply to %s", c.Name, r.Endpoint().Name))
	}
	return decision.Is(r.Object().Private)
}

func objectExists(r Run, _ *Condition) result {
	if stop := r.Load(); stop.Ends() {
		return decision.Stopped(stop)
	}
	return decision.Is(r.Object() != nil || r.Service() != RegistryAPI)
}

// showWhatCounted names the permission and the object that gave access, where those are a namespace's or a distribution's.
func showWhatCounted(r Run, c *Condition, line *Line) {
	if !line.Holds || len(line.From) == 0 {
		return
	}
	from := line.From[len(line.From)-1]
	if !r.RoleHas(from.Role, c.Permission.Name) && r.RoleHas(from.Role, c.Others[0].Name) {
		line.Permission = c.Others[0].Name
	}
	if line.Object != "" && from.Object != "" {
		line.Object = from.Object
	}
}

func showOwnNamespace(r Run, c *Condition, line *Line) {
	if o := r.Object(); o != nil && o.Namespace != "" {
		line.Object = o.Namespace
	}
	showWhatCounted(r, c, line)
}

// showNewPathsNamespace shows the check on the base path's namespace, unless a wider role settled it.
func showNewPathsNamespace(r Run, c *Condition, line *Line) {
	showWhatCounted(r, c, line)
	wide := slices.ContainsFunc(line.From, func(a rbac.Assignment) bool { return a.Object == "" })
	if line.Note != "" || r.Service() != API || r.BasePath() == "" || wide || isSuperuser(r) || !c.Others[0].Exists {
		return
	}
	name := namespaceIn(r.BasePath())
	line.Permission = c.Others[0].Name
	line.Object = rbac.NewRef(r.Domain(), Namespace, name).String()
	line.Levels = ""
	if line.Holds && len(line.From) == 0 {
		line.Note = "Pulp makes the namespace " + name + " for this request, and its creation hook gives " + r.User().Username + " the permission"
	}
}

func isSuperuser(r Run) bool { return r.User() != nil && r.User().IsSuperuser }
