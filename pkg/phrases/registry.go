package phrases

import (
	"cmp"
	"errors"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// A registry goes by paths, and makes what is missing. So a phrase may name an image that is no object of the site.

func isNamespace(typ string) bool { return slices.Contains(vocabulary.Namespaces(), typ) }

// isImage reports whether a registry finds the objects of a type by their paths.
func isImage(typ string) bool { return typ != "" && vocabulary.TypeAtPath(typ, verbPush) == typ }

// imageType returns the type of image that the phrase may pull or push, or "".
func (r Reader) imageType(p Phrase) string {
	typ, err := names.ParseType(r.Catalog, p.Type)
	image := vocabulary.TypeAtPath(typ.Family, p.Action)
	if err != nil || r.Catalog.Endpoint(image) == nil {
		return ""
	}
	return image
}

func (r Reader) asksRegistryByPath(p Phrase) bool {
	return r.imageType(p) != "" && evaluator.IsImagePath(p.Name)
}

// imageByPath reads a name that no object has as an image's path.
func (r Reader) imageByPath(p Phrase, failure error) (rbac.Question, bool) {
	if !errors.As(failure, new(*rbac.NotFoundError)) || !r.asksRegistryByPath(p) {
		return rbac.Question{}, false
	}
	q := rbac.Question{Action: p.Action, Type: r.imageType(p), Domain: rbac.NewRef(p.Domain, "", "").Domain, Params: p.Params}
	if typ, _ := names.ParseType(r.Catalog, p.Type); isNamespace(typ.Family) {
		p.Name += "/" + rbac.NewName
	}
	q.Params.BasePath = cmp.Or(q.Params.BasePath, p.Name)
	return q, true
}
