package words

import (
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
)

// Type is [names.Type].
type Type struct {
	names.Type
	nested string
}

// ParseType is [names.ParseType].
func ParseType(c *catalog.Catalog, text string) (Type, error) {
	typ, err := names.ParseType(c, text)
	return Type{typ, typ.Nested}, err
}

// Nouns is [names.Nouns].
func Nouns() []string { return names.Nouns() }

func usualType(c *catalog.Catalog, family, plugin string) string {
	return names.UsualType(c, family, plugin)
}

func nounFor(typ string) string { return names.Noun(typ) }
