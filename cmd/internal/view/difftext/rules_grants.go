package difftext

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/vocabulary"
)

// sortedChanges are a plan's changes, by why they are made.
type sortedChanges struct {
	// records are the changes to anything but assignments.
	records []plan.Change
	// granted is sorted by the values of "for", and then by line.
	granted            []grantChanges
	removed, fromHooks []rbac.Assignment
}

// grantChanges are the new assignments that one part of a grant asks for.
type grantChanges struct {
	*rules.Source
	Added []rbac.Assignment `json:"added"`
}

func (p *RulesPlan) sortChanges() (sorted sortedChanges) {
	index := map[*rules.Source]int{}
	for _, c := range p.Changes() {
		a := rbac.Assignment{User: c.User, Group: c.Group, Role: c.Role, Object: c.Object, Domain: c.Domain}
		switch source := p.Wanted.Sources[a]; {
		case c.Kind != plan.KindAssignment:
			sorted.records = append(sorted.records, c)
		case c.Op == plan.Remove:
			sorted.removed = append(sorted.removed, a)
		case source == nil:
			sorted.fromHooks = append(sorted.fromHooks, a)
		default:
			if _, found := index[source]; !found {
				index[source] = len(sorted.granted)
				sorted.granted = append(sorted.granted, grantChanges{Source: source})
			}
			g := &sorted.granted[index[source]]
			g.Added = append(g.Added, a)
		}
	}
	slices.SortStableFunc(sorted.granted, func(a, b grantChanges) int { return cmp.Or(strings.Compare(a.For, b.For), a.Line-b.Line) })
	return sorted
}

func (p *RulesPlan) grantSections(granted []grantChanges) (all []section) {
	for team := range runs(granted, func(g grantChanges) string { return g.For }) {
		s := section{title: "Grants", print: func(out *render.Stream) {
			for _, g := range team {
				p.printGrant(out, g)
			}
		}}
		if s.subject = team[0].For; s.subject != "" {
			s.title += " for"
		}
		all = append(all, s)
	}
	return all
}

func (p *RulesPlan) printGrant(out *render.Stream, g grantChanges) {
	gives, where := g.Role, "on "+g.Where
	if gives == "" {
		gives = "may " + vocabulary.List(g.May)
	}
	if domain, isDomain := strings.CutSuffix(g.Where, "@"); isDomain && !strings.Contains(domain, ":") {
		where = "in domain " + domain
	} else if g.Where == rules.Everywhere {
		where = g.Where
	}
	for own := range runs(g.Added, holderOf) {
		out.Wrap("  "+out.Paint(render.Green, "+")+" ", 4, fmt.Sprintf("%s: %s %s (line %d)", holderOf(own[0]), gives, where, g.Line))
		if g.Role != "" && !strings.ContainsAny(g.Where, "*?") {
			continue
		}
		for ofRole := range runs(own, func(a rbac.Assignment) string { return a.Role }) {
			line := p.placesOf(ofRole)
			if g.Role == "" {
				line = ofRole[0].Role + " " + line
			}
			out.Wrap("      ", 6, line)
		}
	}
}

func (p *RulesPlan) printHoldings(out *render.Stream, sign string, assignments []rbac.Assignment) {
	key := func(a rbac.Assignment) string { return holderOf(a) + ": " + a.Role }
	sorted := slices.SortedStableFunc(slices.Values(assignments), func(a, b rbac.Assignment) int {
		return cmp.Or(strings.Compare(a.User, b.User), strings.Compare(a.Group, b.Group), strings.Compare(a.Role, b.Role), strings.Compare(a.Object, b.Object))
	})
	for own := range runs(sorted, key) {
		out.Wrap("  "+sign+" ", 4, key(own[0])+" "+p.placesOf(own))
	}
}

func holderOf(a rbac.Assignment) string {
	if a.Group != "" {
		return "group " + a.Group
	}
	return "user " + a.User
}

// placesOf says where some assignments are, as in "everywhere; on 2 repositories: a and b".
func (p *RulesPlan) placesOf(assignments []rbac.Assignment) string {
	var parts, domains, objects []string
	for _, a := range assignments {
		switch a.Level() {
		case rbac.LevelGlobal:
			parts = []string{rules.Everywhere}
		case rbac.LevelDomain:
			domains = append(domains, a.Domain)
		case rbac.LevelObject:
			objects = append(objects, a.Object)
		}
	}
	if len(domains) > 0 {
		parts = append(parts, "in domain "+ShortList(domains, p.Verbose))
	}
	typeOf := func(ref string) string {
		typ, _, _ := strings.Cut(ref, ":")
		return typ
	}
	for ofType := range runs(objects, typeOf) {
		if len(ofType) == 1 {
			parts = append(parts, "on "+names.Describe(ofType[0]))
			continue
		}
		var shown []string
		for _, ref := range ofType {
			shown = append(shown, vocabulary.Name(ref))
		}
		noun, _, _ := strings.Cut(names.Describe(ofType[0]), " ")
		parts = append(parts, "on "+vocabulary.Count(len(shown), noun)+": "+ShortList(shown, p.Verbose))
	}
	return strings.Join(parts, "; ")
}

// ShortList names the first few, unless whole.
func ShortList(names []string, whole bool) string {
	if !whole && len(names) > maxNames+1 {
		names = append(names[:maxNames:maxNames], fmt.Sprintf("%d more (-v lists them)", len(names)-maxNames))
	}
	return vocabulary.List(names)
}

// runs yields each stretch of items that have the same key.
func runs[T any](items []T, key func(T) string) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for len(items) > 0 {
			first := key(items[0])
			end := slices.IndexFunc(items, func(item T) bool { return key(item) != first })
			if end < 0 {
				end = len(items)
			}
			if !yield(items[:end]) {
				return
			}
			items = items[end:]
		}
	}
}
