package lint

import (
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/owners"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/vocabulary"
)

// mostUnownedNamed is how many objects a finding names. It counts the others.
const mostUnownedNamed = 10

// unownedObjects has one finding for each type that has objects which no active user owns.
func unownedObjects(site *evaluator.Site) (findings []Finding) {
	const message = `no active user owns %s%s; give each an owner with ` +
		`"pulp-rbac group role-assignment add --group GROUP --role %s --object OBJECT", which "pulp-rbac report --all" writes out`
	byType := map[string][]owners.Unowned{}
	for _, a := range owners.Missing(site, site.State().Users) {
		typ := refs.Type(a.Object)
		byType[typ] = append(byType[typ], a)
	}
	for _, typ := range slices.Sorted(maps.Keys(byType)) {
		missing := byType[typ]
		objects := vocabulary.Count(len(missing), "object") + " of this type"
		if site.Catalog().ObjectModel(typ).Named {
			objects = firstObjects(missing)
		}
		proviso := ""
		if missing[0].WideOwner { // A global role owns all objects of the type, or none.
			proviso = ", other than by a global role"
		}
		findings = append(findings, newFinding(unownedObject, typ, message, objects, proviso, missing[0].Role))
	}
	return findings
}

func firstObjects(assignments []owners.Unowned) string {
	var names []string
	for _, a := range assignments[:min(len(assignments), mostUnownedNamed)] {
		names = append(names, vocabulary.Name(a.Object))
	}
	if more := len(assignments) - len(names); more > 0 {
		names = append(names, strconv.Itoa(more)+" more")
	}
	return vocabulary.List(names)
}
