package difftext

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/activitytext"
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

// maxMismatches is how many answers a failed test names, unless all are to be shown.
const maxMismatches = 5

// RulesPlan shows what a rules file would do.
type RulesPlan struct {
	*rules.Proposal
	// BasePath is where the earlier version of the file is, if it was compared with one.
	BasePath string
	// Replay is set when it is known what people do.
	Replay *activitytext.Replay
	// All lists all that the text otherwise only counts.
	All bool
}

// section is one part of a plan for people.
type section struct {
	title string
	print func(*render.Stream)
}

// PrintText writes the plan for people, after its summary.
func (p *RulesPlan) PrintText(out *render.Stream) error {
	sections, err := p.sections()
	for _, s := range sections {
		out.Linef("")
		out.Heading(s.title)
		s.print(out)
	}
	return err
}

// sections are the most serious first.
func (p *RulesPlan) sections() (all []section, err error) {
	add := func(title string, wanted bool, write func(*render.Stream)) {
		if wanted {
			all = append(all, section{title, write})
		}
	}
	access := Comparison{Diff: p.Access(), All: p.All}
	notable, err := access.Notable()
	if err != nil {
		return nil, err
	}
	testsPass := len(p.Tests) == len(p.TestsWith(expect.Passed))
	add(activitytext.TitleReplay, p.Replay != nil, p.Replay.Print)
	add(TitleNotable, len(notable) > 0, func(out *render.Stream) {
		if p.Base != nil {
			out.Wrap("  ", 2, "Compared with "+p.BasePath+", on today's names and on those still to come.")
		}
		access.PrintNotable(out, notable)
	})
	add("Cannot be done", len(p.Preview.Impossible) > 0, func(out *render.Stream) {
		for _, line := range explained(p.Preview.Impossible) {
			out.Wrap("  ", 4, line)
		}
	})
	add("Tests", !testsPass, p.printTests)
	add("Lint", len(p.Findings) > 0, func(out *render.Stream) { answers.PrintFindings(out, p.Findings) })
	add(titleAccess, p.HasEffect() || p.Base != nil, func(out *render.Stream) {
		p.printBase(out)
		shifts := access.shiftsAccess() || len(access.inactiveGrantees()) > 0
		switch {
		case !shifts && len(p.Later) > 0:
		case !shifts && len(p.baseNotes()) > 0:
			out.Linef("  Nobody is known to gain or lose access.")
		default:
			access.PrintAccess(out)
		}
		p.printLater(out)
	})
	expired := p.Expired()
	add("Expired", len(expired) > 0, func(out *render.Stream) { p.printTerms(out, "  "+out.Paint(render.Red, "-")+" ", expired) })
	add(fmt.Sprintf("Ends within %d days", rules.NoticeDays), len(p.Wanted.Ending) > 0, func(out *render.Stream) { p.printTerms(out, "  ", p.Wanted.Ending) })
	changes := p.sortChanges()
	applied := Comparison{Diff: p.Preview.Diff, All: p.All}
	add(titleChanges, len(changes.records) > 0, func(out *render.Stream) { applied.printChanges(out, changes.records) })
	add("Grants", len(changes.granted) > 0, func(out *render.Stream) { p.printGrants(out, changes.granted) })
	add("Removed, since no grant asks for them", len(changes.removed) > 0, func(out *render.Stream) {
		p.printHoldings(out, out.Paint(render.Red, "-"), changes.removed)
	})
	add("Given by Pulp's creation hooks", len(changes.fromHooks) > 0, func(out *render.Stream) {
		p.printHoldings(out, out.Paint(render.Green, "+"), changes.fromHooks)
	})
	add("Spared, since a creation hook gives them", len(p.Wanted.Spared) > 0, p.printSpared)
	add("Warnings", len(p.Wanted.Warnings) > 0, func(out *render.Stream) {
		var lines []string
		for _, w := range p.Wanted.Warnings {
			lines = append(lines, fmt.Sprintf("line %d: %s", w.Line, w.Message))
		}
		for _, line := range render.FirstLines(lines, applied.most(mostFolded), "warning") {
			out.Wrap("  ", 4, line)
		}
	})
	add("Tests", testsPass && len(p.Tests) > 0, p.printTests)
	return all, nil
}

// Summary counts the changes in one line.
func (p *RulesPlan) Summary() string {
	counts := map[plan.Op]int{}
	for _, c := range p.Changes() {
		counts[c.Op]++
	}
	if kept := len(p.Wanted.KeptByOtherGuards); len(counts) == 0 && kept > 0 {
		return fmt.Sprintf("No change, but another guard keeps %s that the file protects by name.", vocabulary.Count(kept, "distribution"))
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
			if i == maxMismatches && !p.All {
				out.Linef("      … and %d more (--all lists them)", len(outcome.Mismatches)-i)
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
	if fault := p.Fault(); fault != "" || !p.RemovesTooMuch() {
		return fault
	}
	return fmt.Sprintf(`it has %s, and "max_removals" allows %d; if they are right, add --max-removals %d`,
		vocabulary.Count(p.Removals(), "removal"), *p.MaxRemovals, p.Removals())
}

// Fault is [RulesPlan.Refusal] but for the limit on removals.
func (p *RulesPlan) Fault() string {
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

// shiftsAccess reports whether anyone gains or loses, or may.
func (c Comparison) shiftsAccess() bool {
	return slices.ContainsFunc(wordings(), func(w wording) bool { return c.Count(w.shift) > 0 })
}

func (p *RulesPlan) printBase(out *render.Stream) {
	if p.Base != nil {
		out.Wrap("  ", 2, fmt.Sprintf(`Compared with %s. A name with "(any)" in it stands for those still to come.`, p.BasePath))
	}
	if p.Base != nil && slices.ContainsFunc(p.Base.Diff.Changes, isAboutExampleHolder) {
		out.Wrap("  ", 2, `Such a user or group is given a sample role, to show whether "manages" would take it away.`)
	}
	for _, note := range p.baseNotes() {
		out.Wrap("  ", 2, note)
	}
}

func isAboutExampleHolder(c plan.Change) bool {
	return c.Kind == plan.KindAssignment && strings.Contains(c.User+c.Group, "(any)")
}
