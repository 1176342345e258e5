package reconcile

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/expect"
	"pulp-rbac/cmd/internal/rules"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// proposal is what a rules file would do to one reading of a site.
type proposal struct {
	site    *rbac.State
	wanted  *rules.Wanted
	options plan.PushOptions
	preview *plan.Push
	tests   []expect.Outcome
	// findings are those that the file brings to policies.
	findings []lint.Finding
	// base compares the file with the earlier one at basePath. It may be nil.
	base     *rules.Comparison
	basePath string
	// verbose lists all that the text otherwise only counts.
	verbose bool
}

// request is a rules file, and how to plan it.
type request struct {
	file            *rules.File
	noLint, verbose bool
	// base is an earlier version of the file, or nil.
	base     *rules.File
	basePath string
}

// readRequest takes the first -v for the plan, so that only a second one logs each request to a server.
func readRequest(app *frame.App, path string, noLint bool) (request, error) {
	verbosity := &app.Settings.Verbose.Value
	file, err := rules.ReadFile(path)
	req := request{file: file, noLint: noLint, verbose: *verbosity > 0}
	*verbosity = max(*verbosity-1, 0)
	app.Settings.UsedVerbose()
	return req, err
}

func (req request) propose(ctx context.Context, app *frame.App, b backend.Backend) (*proposal, error) {
	site, err := app.Snapshot(ctx, b, false)
	if err != nil {
		return nil, err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	if info.Domain != "" && info.Domain != rbac.DefaultDomain {
		app.Note(fmt.Sprintf(`Warning: rules ignore the domain setting. What names no domain is in the default one; for %q, write "%s@" before it.`, info.Domain, info.Domain))
	}
	p := &proposal{site: site, options: plan.PushOptions{Caller: info.Caller, Prune: true, Guards: true}, verbose: req.verbose}
	if p.wanted, err = req.file.Expand(ctx, site, info.Caller); err != nil {
		return nil, err
	}
	if p.preview, err = plan.Preview(ctx, site, p.wanted.State, p.options); err != nil {
		return nil, err
	}
	if req.base != nil {
		p.basePath = req.basePath
		if p.base, err = req.file.Compare(ctx, req.base, site, info.Caller); err != nil {
			return nil, err
		}
	}
	diff := p.preview.Diff
	app.WarnOfIgnored(diff)
	if !req.noLint && len(diff.Changes) > 0 && len(p.wanted.State.Policies) > 0 {
		if p.findings, err = lint.Introduced(diff.From, diff.To); err != nil {
			return nil, err
		}
	}
	return p, p.runTests(req.file.Tests)
}

func (p *proposal) runTests(tests []expect.Expectation) error {
	for _, test := range tests {
		outcome, err := test.Check(p.preview.Diff.To, rbac.DefaultDomain)
		if unmatched, ok := errors.AsType[*names.NoMatchError](err); ok {
			p.wanted.Warnings = append(p.wanted.Warnings, rules.Warning{Line: test.Line, Message: fmt.Sprintf("%q matches nothing, so this test was not run", unmatched.Pattern)})
			continue
		} else if err != nil {
			return fmt.Errorf("%s: line %d: %w", test.File, test.Line, err)
		}
		p.tests = append(p.tests, outcome)
	}
	slices.SortStableFunc(p.wanted.Warnings, func(a, b rules.Warning) int { return a.Line - b.Line })
	return nil
}

func (p *proposal) changes() []plan.Change { return p.preview.Diff.Changes }

func (p *proposal) testsWith(status expect.Status) []expect.Outcome {
	return slices.DeleteFunc(slices.Clone(p.tests), func(o expect.Outcome) bool { return o.Status != status })
}

// refusal says, as a clause, why the proposal must not be applied. It is empty when it may be.
func (p *proposal) refusal() string {
	failed, lintErrors := len(p.testsWith(expect.Failed)), len(lint.Errors(p.findings))
	switch {
	case len(p.preview.Impossible) > 0:
		return vocabulary.Count(len(p.preview.Impossible), "change") + " cannot be made; edit the file"
	case lintErrors > 0:
		return "the rules would bring " + vocabulary.Count(lintErrors, "new lint error") + "; mend the policy, or add --no-lint"
	case failed > 0:
		return vocabulary.Count(failed, "test") + " would fail"
	default:
		return ""
	}
}
