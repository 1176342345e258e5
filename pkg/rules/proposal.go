package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// Options say how a file is planned.
type Options struct {
	// Caller is who would make the writes.
	Caller string
	// Base is an earlier version of the file to compare it with, or nil.
	Base *File
	// NoLint leaves the file's policies unchecked.
	NoLint bool
	// Describe puts a question into words, to name a test that has no name. It may be nil.
	Describe func(rbac.Question) string
	// Today is the moment to plan at, which decides what has expired. The zero value is now.
	Today time.Time
	// MaxRemovals, if set, replaces the file's "max_removals".
	MaxRemovals *int
	// Secret returns the value of a variable that the file names, or "". Its error refuses the name. If it is nil, none is set.
	Secret func(variable string) (string, error)
}

func (o Options) day() string { return dayOf(cmp.Or(o.Today, time.Now())) }

// Proposal is what a rules file would do to one reading of a site.
type Proposal struct {
	Site   *rbac.State
	Wanted *Wanted
	// Preview has the changes, and who gains and loses by them. [Proposal.Push] works out the writes.
	Preview *plan.Push
	Tests   []expect.Outcome
	// Findings are those that the file brings to policies.
	Findings []lint.Finding
	// Base is nil unless the options have one.
	Base *Comparison
	// Later has each day on which the file and its base come to differ in a new way.
	Later []LaterDiff
	// MaxRemovals is the most that [Proposal.Removals] may be, or nil. It is for the caller to hold to.
	MaxRemovals *int

	// missingSecrets are the warnings that stop an apply: a new user or domain lacks the value of a variable.
	missingSecrets []string
	pushOptions    plan.PushOptions
}

// Propose plans the file for a site, which has no tasks, and runs the file's tests on the result. It changes nothing.
func (f *File) Propose(ctx context.Context, site *rbac.State, options Options) (_ *Proposal, err error) {
	p := &Proposal{Site: site}
	p.MaxRemovals = cmp.Or(options.MaxRemovals, f.maxRemovals)
	f = f.on(options.day())
	if p.Wanted, err = f.expand(ctx, site, options.Caller); err != nil {
		return nil, err
	}
	extras := &plan.Extras{RenamedGroups: p.Wanted.renamed, Passwords: map[string]string{}, Domains: f.domainsToCreate()}
	p.pushOptions = plan.PushOptions{Caller: options.Caller, Prune: true, Guards: true, ReplaceGuards: true, Extras: extras}
	if p.Preview, err = plan.Preview(ctx, site, p.Wanted.State, p.pushOptions); err != nil {
		return nil, err
	}
	if err := p.readSecrets(ctx, f, options.Secret); err != nil {
		return nil, err
	}
	if options.Base != nil {
		if err := p.compare(ctx, f, options.Base, options.Caller); err != nil {
			return nil, err
		}
	}
	if !options.NoLint && len(p.Changes()) > 0 && len(p.Wanted.State.Policies) > 0 {
		if p.Findings, err = lint.Introduced(p.Preview.Diff.From, p.Preview.Diff.To); err != nil {
			return nil, err
		}
	}
	p.warnOfSpentLines(f)
	if err := p.runTests(f.tests, options.Describe); err != nil {
		return nil, err
	}
	slices.SortStableFunc(p.Wanted.Warnings, func(a, b Warning) int { return a.Line - b.Line })
	return p, nil
}

func (p *Proposal) runTests(tests []expect.Expectation, describe func(rbac.Question) string) error {
	for _, test := range tests {
		outcome, err := test.Check(p.Preview.Diff.To, rbac.DefaultDomain, describe)
		if unmatched, ok := errors.AsType[*names.NoMatchError](err); ok {
			message := fmt.Sprintf("%q matches nothing, so this test was not run", unmatched.Pattern)
			p.Wanted.Warnings = append(p.Wanted.Warnings, Warning{test.Line, message})
			continue
		}
		if err != nil {
			return fmt.Errorf("%s: line %d: %w", test.File, test.Line, err)
		}
		p.Tests = append(p.Tests, outcome)
	}
	return nil
}

// Push returns the writes that make the site what the file wants. It does not look at the tests or the findings.
func (p *Proposal) Push(ctx context.Context) (*plan.Push, error) {
	if fault := p.SecretsFault(); fault != "" {
		return nil, errors.New(fault)
	}
	return plan.NewPush(ctx, p.Site, p.Wanted.State, p.pushOptions)
}

// Changes are those that the file makes to the site.
func (p *Proposal) Changes() []plan.Change { return p.Preview.Diff.Changes }

// Access is who gains and loses: against the base where there is one, and otherwise against the site.
func (p *Proposal) Access() *plan.Diff {
	if p.Base != nil {
		return p.Base.Diff
	}
	return p.Preview.Diff
}

// HasEffect reports whether the file changes the site, or means something else than its base.
func (p *Proposal) HasEffect() bool { return len(p.Changes())+len(p.Access().Changes)+len(p.Later) > 0 }

// Count returns how many requests shift in [Proposal.Access], and on the later days.
func (p *Proposal) Count(shift plan.Shift) int {
	count := p.Access().Count(shift)
	for _, later := range p.Later {
		count += later.Diff.Count(shift)
	}
	return count
}

// Removals counts the changes that remove something, other than expired access.
func (p *Proposal) Removals() (count int) {
	for _, c := range p.Changes() {
		if c.Op == plan.Remove && !p.Expires(c) {
			count++
		}
	}
	return count
}

// RemovesTooMuch reports whether [Proposal.Removals] is over the limit.
func (p *Proposal) RemovesTooMuch() bool {
	return p.MaxRemovals != nil && p.Removals() > *p.MaxRemovals
}

// TestsWith returns the outcomes that have a status.
func (p *Proposal) TestsWith(status expect.Status) []expect.Outcome {
	return slices.DeleteFunc(slices.Clone(p.Tests), func(o expect.Outcome) bool { return o.Status != status })
}
