package report

import (
	"slices"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
)

// lineRow lays out one line of what a holder may do.
func (p *pageMaker) lineRow(h *holder, line *fold.Line, mood fold.Mood) node {
	before, after := p.whole.Phrase(line, mood)
	return p.row(p.say(before), p.whereCell(h, line, after), p.throughCell(h, line))
}

// whereCell lists a line's objects, also where it is about all of a type.
func (p *pageMaker) whereCell(h *holder, line *fold.Line, after string) node {
	if objects := line.Objects(); len(objects) > 0 {
		return p.tag("div", p.objectsByKind(objects), p.say(after))
	}
	covered := slices.DeleteFunc(p.folder.Covered(line), func(object string) bool { return !p.has(h, fold.Place{Object: object}) })
	return p.tag("div", p.say(p.whole.Where(line)+after), p.tag("div.note", p.objectsByKind(covered)))
}

// objectsByKind says "repositories el8, el9; remote upstream", with links.
func (p *pageMaker) objectsByKind(objects []string) node {
	var nouns []string
	byNoun, nounOf := map[string][]string{}, map[string]string{}
	for _, object := range objects {
		typ := words.TypeOf(object)
		if nounOf[typ] == "" {
			nounOf[typ] = names.Noun(typ)
		}
		noun := nounOf[typ]
		if byNoun[noun] == nil {
			nouns = append(nouns, noun)
		}
		byNoun[noun] = append(byNoun[noun], object)
	}
	slices.SortFunc(nouns, words.CompareNouns)
	var parts []node
	for i, noun := range nouns {
		label := noun
		if len(byNoun[noun]) > 1 {
			label = words.Plural(noun)
		}
		if i > 0 {
			label = "; " + label
		}
		parts = append(parts, p.say(label+" "), p.linksTo(byNoun[noun], p.objectLink))
	}
	return p.tag("span", parts...)
}

// throughCell has a line for each role and team, with the days of its grants. A role on the line's own objects leaves them unsaid.
func (p *pageMaker) throughCell(h *holder, line *fold.Line) node {
	isOwn := map[string]bool{}
	for _, object := range line.Objects() {
		isOwn[object] = true
	}
	var routes []audit.Route
	days := map[audit.Route][]string{}
	for _, route := range line.Grants {
		day := p.dayOf(h, route)
		if isOwn[route.Object] {
			route.Object = ""
		}
		if route.Group == h.group {
			route.Group = ""
		}
		if days[route] == nil {
			routes = append(routes, route)
		}
		days[route] = append(days[route], day)
	}
	dated := make([]datedRoute, len(routes))
	for i, route := range routes {
		dated[i] = datedRoute{route, sinceText(days[route])}
	}
	return p.routeLines(dated)
}

// sinceText is empty unless all the days are known.
func sinceText(days []string) string {
	switch first, last := slices.Min(days), slices.Max(days); first {
	case "":
		return ""
	case last:
		return ", since " + first
	default:
		return ", given from " + first + " to " + last
	}
}
