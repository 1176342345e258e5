package words

import (
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Namer puts objects into words. It names an object's plugin where another plugin has an object of that name.
// The zero value knows of no such objects.
type Namer struct {
	shared map[string]bool
}

// NamerOf returns a namer that tells the objects of those references apart.
func NamerOf(references []string) Namer {
	n := Namer{shared: map[string]bool{}}
	first := map[string]string{}
	for _, ref := range references {
		short := names.Describe(ref)
		if other, seen := first[short]; !seen {
			first[short] = ref
		} else if other != ref {
			n.shared[ref], n.shared[other] = true, true
		}
	}
	return n
}

// NamerIn returns a namer for all of a site's objects.
func NamerIn(site *evaluator.Site) Namer {
	objects := site.State().Objects
	references := make([]string, len(objects))
	for i := range objects {
		references[i] = objects[i].Ref().String()
	}
	return NamerOf(references)
}

// IsShared reports whether an object has the name of another of its kind.
func (n Namer) IsShared(reference string) bool { return n.shared[reference] }

// Object returns "repository el9" for a reference, or "file repository el9" where that is needed.
func (n Namer) Object(reference string) string {
	if n.shared[reference] {
		return ObjectInFull(reference)
	}
	return names.Describe(reference)
}

// Name returns "el9" for a reference, or "el9 (file)" where that is needed.
func (n Namer) Name(reference string) string {
	if n.shared[reference] {
		return vocabulary.Name(reference) + " (" + Adjective(TypeOf(reference)) + ")"
	}
	return vocabulary.Name(reference)
}

// ObjectInFull is [names.Describe] with the plugin, as in "file repository el9". For a type that is not its plugin's main one, it is the reference.
func ObjectInFull(reference string) string {
	ref, _ := rbac.ParseRef(reference)
	family, rest, _ := strings.Cut(ref.Type, "/")
	plugin, _, _ := strings.Cut(rest, "/")
	if ref.Type != vocabulary.UsualType(plugin, family) {
		return reference
	}
	return plugin + " " + names.Describe(reference)
}

// Adjective returns what tells a type from the others with its noun, as "rpm" does for "repositories/rpm/rpm".
// It is empty for a type that has a noun to itself.
func Adjective(typ string) string {
	parts := strings.SplitN(typ, "/", 3)
	if len(parts) < 3 || names.Noun(typ) != names.Noun(parts[0]) {
		return ""
	}
	family, plugin, kind := parts[0], parts[1], parts[2]
	switch {
	case typ == vocabulary.UsualType(plugin, family):
		return plugin
	case plugin == catalog.Core, strings.HasPrefix(kind, plugin):
		return kind
	default:
		return plugin + " " + kind
	}
}

// Holding says an assignment without its holder, as in "rpm.admin everywhere". One with no role is a membership.
func (n Namer) Holding(a rbac.Assignment) string {
	switch {
	case a.Role == "":
		return "member of " + a.Group
	case a.Object != "":
		return a.Role + " on " + n.Object(a.Object)
	case a.Domain != "":
		return a.Role + " in domain " + a.Domain
	default:
		return a.Role + " everywhere"
	}
}
