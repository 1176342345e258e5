package peopletext

import (
	"maps"
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// objectLines has a line for each kind of object.
func objectLines(namer words.Namer, references []string, most int) (lines []string) {
	byNoun := map[string][]string{}
	for _, ref := range references {
		noun := names.Noun(words.TypeOf(ref))
		byNoun[noun] = append(byNoun[noun], ref)
	}
	for _, noun := range slices.SortedFunc(maps.Keys(byNoun), words.CompareNouns) {
		lines = append(lines, namer.Objects(byNoun[noun], most))
	}
	return lines
}

// roleLines has a line for the global roles, one for each domain, and one for each role that is held on objects.
// If those last would be more than the most, they are counted. Zero is no limit.
func roleLines(namer words.Namer, assignments []rbac.Assignment, most int) (lines []string) {
	rolesIn, objectsOf := map[string][]string{}, map[string][]string{}
	var objects []string
	for _, a := range assignments {
		if a.Object == "" {
			rolesIn[a.Domain] = append(rolesIn[a.Domain], a.Role)
		} else {
			objectsOf[a.Role] = append(objectsOf[a.Role], a.Object)
			objects = append(objects, a.Object)
		}
	}
	for _, domain := range slices.Sorted(maps.Keys(rolesIn)) {
		where := " everywhere"
		if domain != "" {
			where = " in domain " + domain
		}
		lines = append(lines, words.FirstNames(rolesIn[domain], most)+where)
	}
	if most > 0 && len(objectsOf) > most {
		distinct := slices.Compact(slices.Sorted(slices.Values(objects)))
		return append(lines, vocabulary.Count(len(objects), "role")+" on "+vocabulary.Count(len(distinct), "object")+"; --all lists them")
	}
	for _, role := range slices.Sorted(maps.Keys(objectsOf)) {
		lines = append(lines, role+" on "+namer.Objects(objectsOf[role], most))
	}
	return lines
}
