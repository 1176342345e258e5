package plan

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// newlyOpen finds what the anonymous caller gains, and what a signed-in user with no role gains besides.
func (d *Diff) newlyOpen() ([]Notable, error) {
	var public []Notable
	if cohorts := d.Cohorts(Gained); len(cohorts) > 0 && cohorts[0].Callers[0] == rbac.Anonymous {
		public = d.opened(NotablePublic, cohorts[0].EachBlock, func(string, string) bool { return false })
	}
	isPublic := map[[2]string]bool{}
	for _, n := range public {
		for _, action := range n.Actions {
			for _, place := range append(slices.Clip(n.Objects), n.Type) {
				isPublic[[2]string{place, action}] = true
			}
		}
	}
	added := d.changedRecords(Add)
	signedIn := d.opened(NotableSignedIn, d.OfMember(Gained), func(place, action string) bool {
		// Whatever anyone signed in may do to a new object, Pulp's policies allowed on any such object before.
		return isPublic[[2]string{place, action}] || added[Record{Kind: KindObject, Name: place}]
	})
	return append(public, signedIn...), nil
}

// opened has one entry for the objects of a type with the same actions. It passes over the actions that are known
// of a place, which is an object's reference or a type.
func (d *Diff) opened(kind NotableKind, blocks iter.Seq[audit.Block], isKnown func(place, action string) bool) (found []Notable) {
	c := d.To.Catalog()
	actionsOn := map[string][]string{}
	changes := map[[2]string]bool{}
	var places []string
	for block := range blocks {
		for i := range block.Questions {
			q := &block.Questions[i]
			on := block.Objects
			if len(on) == 0 {
				on = []string{cmp.Or(refs.Type(audit.Topic(q.Plain)), q.Type)}
			}
			model := c.ObjectModel(refs.Type(on[0]))
			writes := audit.Writes(d.To, q.Question)
			// A list shows only what its caller may view. Content and the like are read through what holds them.
			minorRead := !writes && (q.Action == "list" || q.Action == "my_permissions" || model != nil && !model.Named && len(block.Objects) > 0)
			if minorRead || q.Which != audit.AnyNew {
				continue
			}
			label := audit.Abilities(c, []audit.Detail{*q})[0].Actions[0]
			for _, place := range on {
				if isKnown(place, label) {
					continue
				}
				if actionsOn[place] == nil {
					places = append(places, place)
				}
				actionsOn[place] = append(actionsOn[place], label)
				changes[[2]string{refs.Type(place), label}] = writes
			}
		}
	}
	indexOf := map[string]int{}
	for _, place := range places {
		n := Notable{Kind: kind, Type: refs.Type(place), Actions: set.Sorted(actionsOn[place])}
		key := fmt.Sprint(n.Type, n.Actions)
		if _, known := indexOf[key]; !known {
			n.Changes = slices.ContainsFunc(n.Actions, func(label string) bool { return changes[[2]string{n.Type, label}] })
			indexOf[key] = len(found)
			found = append(found, n)
		}
		if place != n.Type {
			found[indexOf[key]].Objects = append(found[indexOf[key]].Objects, place)
		}
	}
	return found
}
