package reconcile

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/lintgate"
	"pulp-rbac/cmd/internal/cli/words"
	"pulp-rbac/cmd/internal/expect"
	"pulp-rbac/cmd/internal/rules"
	"pulp-rbac/cmd/internal/view/plantext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Without -v, a line names this many objects, and a failed test this many answers.
const (
	maxNames      = 20
	maxMismatches = 5
)

// section is one part of a plan for people.
type section struct {
	// title is ours alone. subject, which may be empty, completes it with users' text.
	title, subject string
	print          func(*render.Stream)
}

func (p *proposal) printText(out *render.Stream) {
	if p.hasEffect() || p.base != nil {
		p.printAccess(out, p.verbose)
		out.Linef("")
	}
	for _, s := range p.sections() {
		out.Printf("%s\n", out.Paint(render.Bold, strings.TrimSpace(s.title+" "+s.subject)+":"))
		s.print(out)
		out.Linef("")
	}
}

// sections are all that follows who gains and loses.
func (p *proposal) sections() (all []section) {
	add := func(title string, count int, write func(*render.Stream)) {
		if count > 0 {
			all = append(all, section{title: title, print: write})
		}
	}
	changes := p.sortChanges()
	add("Changes", len(changes.records), func(out *render.Stream) { plantext.PrintChanges(out, changes.records) })
	all = append(all, p.grantSections(changes.granted)...)
	add("Removed, since no grant asks for them", len(changes.removed), func(out *render.Stream) { p.printHoldings(out, out.Paint(render.Red, "-"), changes.removed) })
	add("Given by Pulp's creation hooks", len(changes.fromHooks), func(out *render.Stream) { p.printHoldings(out, out.Paint(render.Green, "+"), changes.fromHooks) })
	usual, doubtful := p.sortSpared()
	add("Spared as a creator's role, though its holder cannot create such an object", len(doubtful), func(out *render.Stream) {
		p.printHoldings(out, "=", doubtful)
		out.Wrap("  ", 2, `If one was given by hand, "pulp-rbac user role-assignment remove" takes it away.`)
	})
	if p.verbose {
		add("Spared, since a creation hook gives them", len(usual), func(out *render.Stream) { p.printHoldings(out, "=", usual) })
	} else {
		add("Spared", len(usual), func(out *render.Stream) {
			out.Wrap("  ", 2, vocabulary.Count(len(usual), "assignment")+" that no grant asks for, but a creation hook gives (-v lists them)")
		})
	}
	add("Warnings", len(p.wanted.Warnings), func(out *render.Stream) {
		for _, w := range p.wanted.Warnings {
			out.Wrap("  ", 2, fmt.Sprintf("line %d: %s", w.Line, w.Message))
		}
	})
	add("Lint", len(p.findings), func(out *render.Stream) { lintgate.PrintFindings(out, p.findings) })
	add("Tests", len(p.tests), p.printTests)
	add("Cannot be done", len(p.preview.Impossible), func(out *render.Stream) {
		for _, obstacle := range p.preview.Impossible {
			out.Wrap("  ", 2, plantext.Describe(obstacle.Change)+": "+obstacle.Reason)
		}
	})
	return all
}

func (p *proposal) summary() string {
	counts := map[plan.Op]int{}
	for _, c := range p.changes() {
		counts[c.Op]++
	}
	if len(counts) == 0 && p.hasEffect() {
		return "Nothing to do today, but the file does not mean the same as its base."
	}
	if len(counts) == 0 {
		return "Nothing to do."
	}
	return fmt.Sprintf("Plan: %d to add, %d to change, %d to remove.", counts[plan.Add], counts[plan.Update], counts[plan.Remove])
}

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

func (p *proposal) sortChanges() (sorted sortedChanges) {
	index := map[*rules.Source]int{}
	for _, c := range p.changes() {
		a := rbac.Assignment{User: c.User, Group: c.Group, Role: c.Role, Object: c.Object, Domain: c.Domain}
		switch source := p.wanted.Sources[a]; {
		case c.Kind != plan.KindAssignment:
			sorted.records = append(sorted.records, c)
		case c.Op == plan.Remove:
			sorted.removed = append(sorted.removed, a)
		case source == nil:
			sorted.fromHooks = append(sorted.fromHooks, a)
		default:
			if _, found := index[source]; !found {
				index[source], sorted.granted = len(sorted.granted), append(sorted.granted, grantChanges{Source: source})
			}
			g := &sorted.granted[index[source]]
			g.Added = append(g.Added, a)
		}
	}
	slices.SortStableFunc(sorted.granted, func(a, b grantChanges) int { return cmp.Or(strings.Compare(a.For, b.For), a.Line-b.Line) })
	return sorted
}

func (p *proposal) grantSections(granted []grantChanges) (all []section) {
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

func (p *proposal) printGrant(out *render.Stream, g grantChanges) {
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

func (p *proposal) printHoldings(out *render.Stream, sign string, assignments []rbac.Assignment) {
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
func (p *proposal) placesOf(assignments []rbac.Assignment) string {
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
		parts = append(parts, "in domain "+shortList(domains, p.verbose))
	}
	for ofType := range runs(objects, func(ref string) string { typ, _, _ := strings.Cut(ref, ":"); return typ }) {
		if len(ofType) == 1 {
			parts = append(parts, "on "+words.Object(ofType[0]))
			continue
		}
		var names []string
		for _, ref := range ofType {
			names = append(names, vocabulary.Name(ref))
		}
		noun, _, _ := strings.Cut(words.Object(ofType[0]), " ")
		parts = append(parts, "on "+vocabulary.Count(len(names), noun)+": "+shortList(names, p.verbose))
	}
	return strings.Join(parts, "; ")
}

func shortList(names []string, whole bool) string {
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

func (p *proposal) printTests(out *render.Stream) {
	failed, untold := p.testsWith(expect.Failed), p.testsWith(expect.CannotTell)
	for _, outcome := range slices.Concat(failed, untold) {
		mark := out.Paint(render.Red, "✗")
		if outcome.Status == expect.CannotTell {
			mark = out.Paint(render.Yellow, "?")
		}
		out.Printf("  %s %s\n", mark, render.Safe(fmt.Sprintf("%s (line %d)", outcome.Name, outcome.Line)))
		if outcome.Reason != "" {
			out.Wrap("      ", 6, "cannot tell: "+outcome.Reason)
		}
		namer := words.NamerOf(outcome.Objects)
		for i, m := range outcome.Mismatches {
			if i == maxMismatches && !p.verbose {
				out.Linef("      … and %d more (-v lists them)", len(outcome.Mismatches)-i)
				break
			}
			verb := map[rbac.Verdict]string{rbac.Allow: "can", rbac.Deny: "cannot", rbac.Unknown: "may or may not"}[m.Answer.Verdict]
			out.Wrap("      ", 6, fmt.Sprintf("%s %s %s: %s", words.Caller(m.Question.User), verb, namer.Deed(m.Question), m.Answer.Reason))
		}
	}
	counts := fmt.Sprintf("%d passed, %d failed", len(p.testsWith(expect.Passed)), len(failed))
	if len(untold) > 0 {
		counts += fmt.Sprintf(", %d cannot be told", len(untold))
	}
	out.Linef("  %s", counts)
}
