package difftext

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/vocabulary"
)

// line is what several objects of one kind, or several types, have in common in a summary.
type line struct {
	audit.Place
	actions, proviso string
}

// summary describes questions in few lines, as in "sync on 40 repositories (a, b, c and 37 more)".
// The requests that any signed-in user may make are only counted.
func summary(c *catalog.Catalog, blocks iter.Seq[audit.Block], isCommon func(audit.Detail) bool) []string {
	names := map[line][]string{}
	objects := map[line][]string{}
	var allObjects []string
	common := 0
	for block := range blocks {
		own := slices.DeleteFunc(slices.Clone(block.Questions), isCommon)
		common += (len(block.Questions) - len(own)) * max(len(block.Objects), 1)
		for _, ability := range audit.Abilities(c, own) {
			key := line{ability.Place, strings.Join(ability.Actions, ", "), ability.Proviso}
			key.Name = ""
			if len(block.Objects) == 0 {
				names[key] = append(names[key], ability.Name)
			}
			objects[key] = append(objects[key], block.Objects...)
		}
		allObjects = append(allObjects, block.Objects...)
	}
	namer := words.NamerOf(allObjects)
	for key, references := range objects {
		for _, object := range references {
			names[key] = append(names[key], namer.Name(object))
		}
	}
	// What is done to existing objects matters most, and comes first.
	order := slices.SortedFunc(maps.Keys(names), func(a, b line) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Noun, b.Noun), cmp.Compare(a.Domain, b.Domain),
			cmp.Compare(a.proviso, b.proviso), cmp.Compare(a.actions, b.actions))
	})
	lines := make([]string, len(order))
	for i, each := range order {
		lines[i] = each.text(names[each])
	}
	if common > 0 {
		lines = append(lines, vocabulary.Count(common, "request")+" that any signed-in user may make")
	}
	return lines
}

func (l line) text(names []string) string {
	slices.Sort(names)
	place := l.Place
	place.Name = firstNames(names)
	if len(names) > 1 && place.Kind <= audit.WholeType {
		noun := cmp.Or(l.Noun, "type")
		if noun == "content" || strings.HasSuffix(noun, "s") || strings.Contains(noun, "/") {
			noun += " object"
		}
		place.Noun, place.Name = "", fmt.Sprintf("%s (%s)", vocabulary.Count(len(names), noun), place.Name)
	}
	return l.actions + " on " + place.String() + l.proviso
}
