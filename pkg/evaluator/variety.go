package evaluator

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file says in which ways objects can differ to a verdict, so that one object can stand for all that are like it.

// Traits returns all that a verdict can read of an object itself. Two objects get the same verdicts when their traits
// are equal, the same holds for what is [Site.Related] to them, and the caller has the same roles on all of those.
func Traits(o *rbac.Object) []byte {
	bare := *o
	bare.ID, bare.Description = "", ""
	// These count only for a question that names a path or a repository, in place of the distribution.
	bare.BasePath, bare.Serves = "", ""
	bare.ServesNothing = false
	bare.Repositories, bare.Guards = slices.Clone(o.Repositories), slices.Clone(o.Guards)
	for _, link := range bare.Links() {
		*link.Ref = "set"
	}
	if class := plugins.TypeOf(o.Type).NameClass; class != nil {
		bare.Name = class(o)
	} else if o.Type != rbac.TypeDomains {
		bare.Name = ""
	}
	rest := bare
	rest.Type, rest.Domain = "", ""
	if reflect.ValueOf(&rest).Elem().IsZero() { // Most objects have no more, and JSON is slow.
		return []byte(o.Domain + "@" + o.Type)
	}
	traits, _ := json.Marshal(&bare) // It holds only strings, numbers and booleans.
	return traits
}

// MatchedToUsername reports whether it matters that an object of the type has the caller's name.
func MatchedToUsername(typ string) bool { return plugins.TypeOf(typ).MatchedToUsername }

// Variety is how a new object of one type can be made.
type Variety struct {
	// Links are the choices of what it links to.
	Links        []LinkChoice
	CanBePrivate bool
}

// LinkChoice is a link to one object of any of these types.
type LinkChoice struct {
	Types    []string
	Required bool
	// OnlyPresence says that no shipped condition looks at the other object, so it counts only by being there.
	OnlyPresence bool
}

// VarietyOf says how new objects of a type can differ. A download reads a distribution's guard, and nothing else does.
func VarietyOf(c *catalog.Catalog, typ string, download bool) Variety {
	repositories := RepositoryTypes(c, c.Endpoint(typ))
	own := plugins.TypeOf(typ)
	switch {
	case download:
		return Variety{Links: []LinkChoice{{Types: c.Endpoint("contentguards").Members}}}
	case own.Links != nil:
		variety := Variety{CanBePrivate: own.Has("private")}
		for _, link := range own.Links {
			variety.Links = append(variety.Links, LinkChoice(link))
		}
		return variety
	case isDistribution(typ), strings.HasPrefix(typ, "content/"):
		return Variety{Links: []LinkChoice{{Types: repositories}}}
	case strings.HasPrefix(typ, "publications/"):
		return Variety{Links: []LinkChoice{{Types: repositories, Required: true}}}
	default:
		return Variety{CanBePrivate: own.Has("private")}
	}
}

// Attach links a new object to another, in the way that goes with their types. From a domain it takes the default guard.
func Attach(o, to *rbac.Object) {
	ref := to.Ref().String()
	switch attach := plugins.TypeOf(to.Type).Attach; {
	case attach != nil:
		attach(o, to)
	case to.Type == rbac.TypeDomains:
		o.ContentGuard = to.ContentGuard
	case to.Type == typeTaskGroups:
		o.TaskGroup = ref
	case strings.HasPrefix(to.Type, "contentguards/"):
		o.ContentGuard = ref
	case strings.HasPrefix(o.Type, "content/"):
		o.Repositories = []string{ref}
	default:
		o.Repository = ref
	}
}

// PathOwner returns the type of object that the name or base path in an action's body leads to, or "" when it leads to none.
func PathOwner(e *catalog.Endpoint, action *catalog.Action) string {
	if owner := plugins.Named(e.Plugin).PathOwner; owner != nil {
		return owner(e.Name, action.Name)
	}
	return ""
}

// RepositoryTypes returns every type of repository that goes with an endpoint, the usual one first.
func RepositoryTypes(c *catalog.Catalog, e *catalog.Endpoint) []string {
	if len(e.RepositoryTypes) > 0 {
		return e.RepositoryTypes
	}
	return slices.DeleteFunc(slices.Clone(c.Endpoint("repositories").Members), func(typ string) bool {
		return !strings.HasPrefix(typ, "repositories/"+e.Plugin+"/")
	})
}

// IsImagePath reports whether a registry can serve an image at the path.
// A part in brackets, such as [rbac.NewName], stands for one that is still to be chosen.
func IsImagePath(path string) bool { return plugins.IsImagePath(path) }
