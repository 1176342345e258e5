package lint

import (
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/owners"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// mostUnownedNamed is how many objects a finding names. It counts the others.
const mostUnownedNamed = 10

// unownedObjects has one finding for each type that has objects which no active user owns.
func unownedObjects(site *evaluator.Site) (findings []Finding) {
	const message = `no active user owns %s; give each an owner with ` +
		`"pulp-rbac group role-assignment add --group GROUP --role %s --object OBJECT", which "pulp-rbac report --all" writes out`
	byType := map[string][]rbac.Assignment{}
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
		findings = append(findings, newFinding(unownedObject, typ, message, objects, missing[0].Role))
	}
	return findings
}

func firstObjects(assignments []rbac.Assignment) string {
	var names []string
	for _, a := range assignments[:min(len(assignments), mostUnownedNamed)] {
		names = append(names, vocabulary.Name(a.Object))
	}
	if more := len(assignments) - len(names); more > 0 {
		names = append(names, strconv.Itoa(more)+" more")
	}
	return vocabulary.List(names)
}
