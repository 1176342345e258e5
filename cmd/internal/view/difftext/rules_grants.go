package difftext

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/vocabulary"
)

// sortedChanges are a plan's changes, by why they are made. Those that take expired access away are left out.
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
		a := c.Assignment()
		switch source := p.Wanted.Sources[a]; {
		case p.Expires(c) && (c.Kind != plan.KindRole || !p.All):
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

// printGrants has a line for each holder and line of the file. With all, each role follows with its places.
func (p *RulesPlan) printGrants(out *render.Stream, granted []grantChanges) {
	var lines grantLines
	added := map[*grantLine][]rbac.Assignment{}
	for _, g := range granted {
		for own := range words.Runs(g.Added, holderOf) {
			line := lines.add(holderOf(own[0]), *g.Source)
			added[line] = append(added[line], own...)
		}
	}
	c := Comparison{All: p.All}
	for i, line := range lines.all {
		if i == mostFolded && !p.All {
			out.Linef("  … and %s; --all lists them", vocabulary.Count(len(lines.all)-i, "more grant"))
			return
		}
		out.Wrap("  "+out.Paint(render.Green, "+")+" ", 4, line.text(c.most(mostNames)))
		if p.All {
			for _, text := range linesByRole(added[line]) {
				out.Wrap("      ", 6, text)
			}
		}
	}
}

func (p *RulesPlan) printHoldings(out *render.Stream, sign string, assignments []rbac.Assignment) {
	var lines []string
	if p.All || len(assignments) <= mostUnfolded {
		sorted := slices.SortedStableFunc(slices.Values(assignments), func(a, b rbac.Assignment) int { return strings.Compare(holderOf(a), holderOf(b)) })
		for own := range words.Runs(sorted, holderOf) {
			for _, line := range linesByRole(own) {
				lines = append(lines, holderOf(own[0])+": "+line)
			}
		}
	} else {
		lines = render.FirstLines(assignmentLines(namerOf(assignments), assignments), mostFolded, "holder")
	}
	for _, line := range lines {
		out.Wrap("  "+sign+" ", 4, line)
	}
}

// printSpared names the holders who could not have created their objects, since someone may have given them the role by hand.
func (p *RulesPlan) printSpared(out *render.Stream) {
	usual, doubtful := p.SortSpared()
	if p.All {
		p.printHoldings(out, "=", usual)
	} else {
		out.Wrap("  ", 2, vocabulary.Count(len(p.Wanted.Spared), "assignment")+" that no grant asks for; --all lists them.")
	}
	if len(doubtful) == 0 {
		return
	}
	if p.All || len(doubtful) <= mostNames {
		out.Wrap("  ", 2, byHandText(len(doubtful))+":")
		p.printHoldings(out, "=", doubtful)
		out.Wrap("  ", 2, `To take such a role away, use "pulp-rbac user role-assignment remove", or list the object under "manages".`)
		return
	}
	var holders []string
	for _, a := range doubtful {
		holders = append(holders, cmp.Or(a.User, holderOf(a)))
	}
	holders = slices.Compact(slices.Sorted(slices.Values(holders)))
	out.Wrap("  ", 2, byHandText(len(doubtful))+": "+words.FirstNames(holders, 2*mostNames)+".")
}

func byHandText(count int) string {
	holders := words.Agree(count, "its holder", "their holders")
	return fmt.Sprintf("%d may have been given by hand, since %s cannot create such an object after this plan", count, holders)
}

func holderOf(a rbac.Assignment) string {
	if a.Group != "" {
		return "group " + a.Group
	}
	return "user " + a.User
}

func namerOf(assignments []rbac.Assignment) words.Namer {
	references := make([]string, len(assignments))
	for i, a := range assignments {
		references[i] = a.Object
	}
	return words.NamerOf(references)
}

// linesByRole says where one holder has each role, as in "rpm_syncer on repositories a and b".
func linesByRole(assignments []rbac.Assignment) (lines []string) {
	sorted := slices.SortedStableFunc(slices.Values(assignments), func(a, b rbac.Assignment) int { return strings.Compare(a.Role, b.Role) })
	namer := namerOf(assignments)
	for ofRole := range words.Runs(sorted, func(a rbac.Assignment) string { return a.Role }) {
		lines = append(lines, holdingsText(namer, ofRole, 0))
	}
	return lines
}
