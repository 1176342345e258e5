package answers

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/vocabulary"
)

// PrintAbilities writes a table of what a caller may do. Unless all is set, it only counts what any signed-in user may.
func PrintAbilities(out *render.Stream, site *evaluator.Site, who string, allowed []audit.Cell, further []audit.Detail, all bool) error {
	c, namer := site.Catalog(), words.NamerIn(site)
	type ability struct{ actions, routes []string }
	byTopic, common := map[string]*ability{}, 0
	for _, cell := range allowed {
		label := audit.Label(c, cell.Question)
		if cell.Common && !all {
			common++
			continue
		}
		topic := namer.Subject(cell.Question)
		if byTopic[topic] == nil {
			byTopic[topic] = &ability{}
		}
		a := byTopic[topic]
		a.actions = append(a.actions, cmp.Or(label, cell.Type+":"+cell.Action))
		for _, route := range cell.Routes {
			a.routes = append(a.routes, words.Route(route, audit.Topic(cell.Question)))
		}
	}
	table := render.Table{Header: []string{"On", "May", "From"}}
	for _, topic := range slices.Sorted(maps.Keys(byTopic)) {
		a := byTopic[topic]
		table.Rows = append(table.Rows, []render.Cell{
			render.Lines(topic),
			render.Lines(strings.Join(slices.Sorted(slices.Values(a.actions)), ", ")),
			render.Lines(slices.Compact(slices.Sorted(slices.Values(a.routes)))...),
		})
	}
	for _, a := range abilitiesOf(c, namer, further) {
		table.Rows = append(table.Rows, []render.Cell{render.Lines(a.String()), render.Lines(strings.Join(a.Actions, ", ") + a.Proviso), render.Lines()})
	}
	switch {
	case len(table.Rows) > 0:
		if err := out.Table(table); err != nil {
			return err
		}
	case common > 0:
		out.Linef("%s may do nothing that takes a role.", who)
	default:
		out.Linef("%s may do nothing here.", who)
	}
	if common > 0 {
		out.Printf("\n")
		out.Prosef("Like any signed-in user, %s may also make %s, mostly lists; --all shows them.", who, vocabulary.Count(common, "other request"))
	}
	return nil
}

// abilitiesOf folds questions into rows, and keeps apart those about objects that share a name.
func abilitiesOf(c *catalog.Catalog, namer words.Namer, details []audit.Detail) []audit.Ability {
	byObject := map[string][]audit.Detail{}
	for _, d := range details {
		object := cmp.Or(audit.Topic(d.Plain), d.Plain.Params.RepositoryVersion)
		if !namer.IsShared(object) {
			object = ""
		}
		byObject[object] = append(byObject[object], d)
	}
	var all []audit.Ability
	for _, object := range slices.Sorted(maps.Keys(byObject)) {
		for _, a := range audit.Abilities(c, byObject[object]) {
			if object != "" {
				a.Noun, a.Name = "", namer.Object(object)
			}
			all = append(all, a)
		}
	}
	return audit.Merged(all)
}
