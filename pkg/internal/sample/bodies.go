package sample

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// TypesNamedBy returns the types of object that a key of a body can name, of those that the plugins have.
// It returns none for a content guard: no condition looks at one, so naming it can only get a request refused.
func TypesNamedBy(c *catalog.Catalog, key string, plugins ...string) []string {
	family := "repositories"
	switch key {
	case "content_guard":
		return nil
	case "upload":
		return []string{rbac.TypeUploads}
	case "remote":
		family = "remotes"
	case "publication":
		family = "publications"
	}
	return slices.DeleteFunc(slices.Clone(c.Endpoint(family).Members), func(typ string) bool {
		return c.Endpoint(typ) == nil || !slices.Contains(plugins, c.Endpoint(typ).Plugin)
	})
}

// SetParam makes a body name an object under a key.
func SetParam(body *rbac.Params, key, ref string) {
	for _, param := range body.AllObjects() {
		if param.Key == key {
			*param.Value = ref
		}
	}
}
