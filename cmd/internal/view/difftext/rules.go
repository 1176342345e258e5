package difftext

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/vocabulary"
)

// Without -v, a line names this many objects, and a failed test this many answers.
const (
	maxNames      = 20
	maxMismatches = 5
)

// RulesPlan shows what a rules file would do.
type RulesPlan struct {
	*rules.Proposal
	// BasePath is where the earlier version of the file is, if it was compared with one.
	BasePath string
	// Verbose lists all that the text otherwise only counts.
	Verbose bool
}

// section is one part of a plan for people.
type section struct {
	// title is ours alone. subject, which may be empty, completes it with users' text.
	title, subject string
	print          func(*render.Stream)
}

// PrintText writes the plan for people, less its summary.
func (p *RulesPlan) PrintText(out *render.Stream) {
	if p.HasEffect() || p.Base != nil {
		p.printAccess(out, p.Verbose)
		out.Linef("")
	}
	for _, s := range p.sections() {
		out.Printf("%s\n", out.Paint(render.Bold, strings.TrimSpace(s.title+" "+s.subject)+":"))
		s.print(out)
		out.Linef("")
	}
}

// sections are all that follows who gains and loses.
func (p *RulesPlan) sections() (all []section) {
	add := func(title string, count int, write func(*render.Stream)) {
		if count > 0 {
			all = append(all, section{title: title, print: write})
		}
	}
	changes := p.sortChanges()
	add("Changes", len(changes.records), func(out *render.Stream) { PrintChanges(out, changes.records) })
	all = append(all, p.grantSections(changes.granted)...)
	add("Removed, since no grant asks for them", len(changes.removed), func(out *render.Stream) { p.printHoldings(out, out.Paint(render.Red, "-"), changes.removed) })
	add("Given by Pulp's creation hooks", len(changes.fromHooks), func(out *render.Stream) { p.printHoldings(out, out.Paint(render.Green, "+"), changes.fromHooks) })
	usual, doubtful := p.SortSpared()
	add("Spared as a creator's role, though its holder cannot create such an object", len(doubtful), func(out *render.Stream) {
		p.printHoldings(out, "=", doubtful)
		out.Wrap("  ", 2, `If one was given by hand, "pulp-rbac user role-assignment remove" takes it away.`)
	})
	if p.Verbose {
		add("Spared, since a creation hook gives them", len(usual), func(out *render.Stream) { p.printHoldings(out, "=", usual) })
	} else {
		add("Spared", len(usual), func(out *render.Stream) {
			out.Wrap("  ", 2, vocabulary.Count(len(usual), "assignment")+" that no grant asks for, but a creation hook gives (-v lists them)")
		})
	}
	add("Warnings", len(p.Wanted.Warnings), func(out *render.Stream) {
		for _, w := range p.Wanted.Warnings {
			out.Wrap("  ", 2, fmt.Sprintf("line %d: %s", w.Line, w.Message))
		}
	})
	add("Lint", len(p.Findings), func(out *render.Stream) { answers.PrintFindings(out, p.Findings) })
	add("Tests", len(p.Tests), p.printTests)
	add("Cannot be done", len(p.Preview.Impossible), func(out *render.Stream) {
		for _, obstacle := range p.Preview.Impossible {
			out.Wrap("  ", 2, Describe(obstacle.Change)+": "+obstacle.Reason)
		}
	})
	return all
}

// Summary counts the changes in one line.
func (p *RulesPlan) Summary() string {
	counts := map[plan.Op]int{}
	for _, c := range p.Changes() {
		counts[c.Op]++
	}
	if len(counts) == 0 && p.HasEffect() {
		return "Nothing to do today, but the file does not mean the same as its base."
	}
	if len(counts) == 0 {
		return "Nothing to do."
	}
	return fmt.Sprintf("Plan: %d to add, %d to change, %d to remove.", counts[plan.Add], counts[plan.Update], counts[plan.Remove])
}

func (p *RulesPlan) printTests(out *render.Stream) {
	failed, untold := p.TestsWith(expect.Failed), p.TestsWith(expect.CannotTell)
	for _, outcome := range slices.Concat(failed, untold) {
		out.Printf("  %s %s\n", answers.TestMark(out, outcome.Status), render.Safe(fmt.Sprintf("%s (line %d)", outcome.Name, outcome.Line)))
		if outcome.Reason != "" {
			out.Wrap("      ", 6, "cannot tell: "+outcome.Reason)
		}
		namer := words.NamerOf(outcome.Objects)
		for i, m := range outcome.Mismatches {
			if i == maxMismatches && !p.Verbose {
				out.Linef("      … and %d more (-v lists them)", len(outcome.Mismatches)-i)
				break
			}
			verb := words.CanOrCannot(m.Answer.Verdict)
			out.Wrap("      ", 6, fmt.Sprintf("%s %s %s: %s", names.DescribeCaller(m.Question.User), verb, namer.ActionText(m.Question), m.Answer.Reason))
		}
	}
	out.Linef("  %s", answers.CountTests(p.Tests))
}

// Refusal says, as a clause, why the proposal must not be applied. It is empty when it may be.
func (p *RulesPlan) Refusal() string {
	failed, lintErrors := len(p.TestsWith(expect.Failed)), len(lint.Errors(p.Findings))
	switch {
	case len(p.Preview.Impossible) > 0:
		return vocabulary.Count(len(p.Preview.Impossible), "change") + " cannot be made; edit the file"
	case lintErrors > 0:
		return "the rules would bring " + vocabulary.Count(lintErrors, "new lint error") + "; mend the policy, or add --no-lint"
	case failed > 0:
		return vocabulary.Count(failed, "test") + " would fail"
	default:
		return ""
	}
}

// baseNotes says what the comparison with the base lacks.
func (p *RulesPlan) baseNotes() (notes []string) {
	if p.Base == nil {
		return nil
	}
	if err := p.Base.Unusable; err != nil {
		notes = append(notes, fmt.Sprintf("The base cannot be applied to this site, so this compares with the site as it is, "+
			"and cannot tell what the base would close: %v.", err))
	}
	if err := p.Base.Uncovered; err != nil {
		notes = append(notes, fmt.Sprintf("Cannot tell who gains on names still to come: %v.", err))
	}
	return notes
}

func (p *RulesPlan) printAccess(out *render.Stream, whole bool) {
	if p.Base != nil {
		out.Wrap("", 0, fmt.Sprintf(`Compared with %s. A name with "(any)" in it stands for those still to come.`, p.BasePath))
	}
	for _, note := range p.baseNotes() {
		out.Wrap("", 0, note)
	}
	PrintAccess(out, p.Access(), "rules plan", whole)
}
