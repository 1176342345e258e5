package plan

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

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

// opening is an object's reference or a type, and what else some actions on it take.
type opening struct{ place, proviso string }

// opened has one entry for the objects of a type with the same actions. It passes over the actions that are known
// of a place, which is an object's reference or a type.
func (d *Diff) opened(kind NotableKind, blocks iter.Seq[audit.Block], isKnown func(place, action string) bool) (found []Notable) {
	added := d.changedRecords(Add)
	var order []opening
	byOpening := map[opening]*Notable{}
	for block := range blocks {
		for i := range block.Questions {
			q := &block.Questions[i]
			writes := audit.Writes(d.To, q.Question)
			if q.Which != audit.AnyNew || !writes && d.isMinorRead(q, block.Objects) {
				continue
			}
			// A new domain is as open as any other. What an edited policy opens shows in the default domain too.
			topic, _ := rbac.ParseRef(audit.Topic(q.Plain)) // A question about no object has its own domain.
			domain := cmp.Or(topic.Domain, q.Domain)
			if domain != rbac.DefaultDomain && len(block.Objects) == 0 && added[Record{Kind: KindDomain, Name: domain}] {
				continue
			}
			places := block.Objects
			if len(places) == 0 {
				places = []string{cmp.Or(refs.Type(audit.Topic(q.Plain)), q.Type)}
			}
			ability := audit.Abilities(d.To.Catalog(), []audit.Detail{*q})[0]
			for _, place := range places {
				at := opening{place, strings.TrimPrefix(ability.Proviso, ", ")}
				if isKnown(place, ability.Actions[0]) {
					continue
				}
				if byOpening[at] == nil {
					byOpening[at] = &Notable{Kind: kind, Type: refs.Type(place), Proviso: at.proviso}
					order = append(order, at)
				}
				byOpening[at].Actions = append(byOpening[at].Actions, ability.Actions[0])
				byOpening[at].Changes = byOpening[at].Changes || writes
			}
		}
	}
	indexOf := map[string]int{}
	for _, at := range order {
		n := *byOpening[at]
		n.Actions = set.Sorted(n.Actions)
		key := fmt.Sprintf("%q%q%q", n.Type, n.Actions, n.Proviso)
		if _, known := indexOf[key]; !known {
			indexOf[key] = len(found)
			found = append(found, n)
		}
		if at.place != n.Type {
			found[indexOf[key]].Objects = append(found[indexOf[key]].Objects, at.place)
		}
	}
	return found
}

// isMinorRead reports whether a read shows nothing by itself. A list shows only what its caller may view,
// and content and the like are read through what holds them.
func (d *Diff) isMinorRead(q *audit.Detail, objects []string) bool {
	if q.Action == "list" || q.Action == "my_permissions" {
		return true
	}
	model := d.To.Catalog().ObjectModel(refs.Type(cmp.Or(objects...)))
	return model != nil && !model.Named
}
