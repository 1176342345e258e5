package lint

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"unique"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// linter looks at the policies of one site.
type linter struct {
	site    *evaluator.Site
	samples *samples
	// conditions are those described so far, by their text.
	conditions map[string]evaluator.Condition
	// permissions and conditionNames are the site's, listed on first use.
	permissions, conditionNames func() []string
}

// newLinter takes the site's catalog, or an equal one that has been read already.
func newLinter(site *evaluator.Site, shipped *catalog.Catalog) (*linter, error) {
	examples, err := newSamples(site, shipped)
	return &linter{
		site: site, samples: examples, conditions: map[string]evaluator.Condition{},
		permissions: sync.OnceValue(site.Catalog().Permissions), conditionNames: sync.OnceValue(site.ConditionNames),
	}, err
}

func (l *linter) describe(condition string) evaluator.Condition {
	d, found := l.conditions[condition]
	if !found {
		d = l.site.DescribeCondition(condition)
		l.conditions[condition] = d
	}
	return d
}

// faultsOf returns the faults of those policies, and marks the ones that Pulp ships.
func (l *linter) faultsOf(names []string) ([]fault, error) {
	state := *l.site.State()
	edits := state.Policies
	state.Policies, state.Users, state.Objects, state.Assignments = nil, nil, nil, nil
	site, err := evaluator.New(&state)
	if err != nil {
		return nil, err
	}
	unedited, err := newLinter(site, l.site.Catalog())
	if err != nil {
		return nil, err
	}
	var all []fault
	for _, name := range names {
		faults, own := l.checkPolicy(name), map[fault]bool{}
		if i := slices.IndexFunc(edits, func(p rbac.Policy) bool { return p.ViewsetName == name }); i >= 0 {
			var shipped []fault
			// Of a customized policy that the catalog lacks, a state can only repeat what it found as shipped.
			if site.Catalog().Endpoint(name) != nil || edits[i].Statements != nil || edits[i].CreationHooks != nil {
				shipped = unedited.checkPolicy(name)
			}
			for _, f := range subtractFaults(faults, shipped) {
				own[f] = true
			}
		}
		for _, f := range faults {
			f.shipped = !own[f]
			all = append(all, f)
		}
	}
	return all, nil
}

// policyCheck is one look at one policy.
type policyCheck struct {
	*linter
	name string
	// endpoint is nil, and actions are none, when the catalog lacks the view.
	endpoint *catalog.Endpoint
	actions  []*catalog.Action
	// words are all that a statement's action can usefully hold.
	words  []string
	faults []fault
}

// policyPart is a part of a policy that faults are reported in.
type policyPart struct {
	*policyCheck
	where  string
	source unique.Handle[string]
	// affected are the actions that the part bears on, or none for all.
	affected []*catalog.Action
}

func (l *linter) checkPolicy(name string) []fault {
	policy, found := l.site.Catalog().PolicyIn(l.site.State(), name)
	if !found {
		return nil
	}
	r := &policyCheck{linter: l, name: name, endpoint: l.site.Catalog().Endpoint(name), actions: l.site.GovernedActions(name)}
	r.words = r.actionWords()
	whole := policyPart{policyCheck: r, where: name}
	statements, err := rbac.ParseStatements(policy.Statements)
	if err != nil {
		whole.report(badValue, "statements", "%v", err)
	}
	for i, st := range statements {
		r.checkStatement(i+1, st)
	}
	r.checkHooks(policy.CreationHooks)
	r.checkScoping(policy.QuerysetScoping)
	whole.checkCoverage(statements)
	whole.checkOpenWrites()
	return r.faults
}

// recorded reports whether we know the very code that runs the policy.
func (r *policyCheck) recorded() bool {
	return r.endpoint != nil && r.site.Recorded(r.endpoint.Plugin) && r.site.Recorded("core")
}

// report adds a fault for every action that the place bears on.
func (p policyPart) report(code Code, about, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if len(p.affected) == 0 {
		p.add("", code, about, message)
	}
	for _, action := range p.affected {
		p.add(action.Name, code, about, message)
	}
}

func (p policyPart) reportOn(action string, code Code, about, format string, args ...any) {
	p.add(action, code, about, fmt.Sprintf(format, args...))
}

// maxFaultsWithSuggestions bounds the time spent on a generated policy: a suggestion searches every known name.
const maxFaultsWithSuggestions = 5000

// suggest is the function of that name, until the policy has too many faults for anyone to read.
func (p policyPart) suggest(name string, known []string, hint string) string {
	if len(p.faults) > maxFaultsWithSuggestions {
		known = nil
	}
	return suggest(name, known, hint)
}

func (p policyPart) add(action string, code Code, about, message string) {
	p.faults = append(p.faults, fault{
		identity: identity{policy: p.name, code: code, about: about, action: action},
		source:   p.source, where: p.where, message: message,
	})
}

// reportUnchecked is for a name that we do not know, on a site that may well have it.
func (p policyPart) reportUnchecked(kind, name string, known []string) {
	p.report(unchecked, name, "this release does not know the %s %q, which may come from a plugin or a version that it has no record of%s",
		kind, name, p.suggest(name, known, ""))
}

func (p policyPart) checkCoverage(statements []rbac.Statement) {
	for _, action := range p.actions {
		if !slices.ContainsFunc(statements, func(st rbac.Statement) bool { return evaluator.Covers(st.Action.Items, action) }) {
			p.reportOn(action.Name, uncoveredAction, "", "no statement names %s, so even a superuser is refused", actionsPlaceholder)
		}
	}
}

func (p policyPart) checkOpenWrites() {
	for _, action := range p.actions {
		if action.Method == http.MethodGet {
			continue
		}
		requests := slices.Concat(p.samples.requests(p.name, action)...)
		some := func(decide func(*evaluator.Request, *evaluator.Subject) evaluator.Decision, who *evaluator.Subject) bool {
			return slices.ContainsFunc(requests, func(q *evaluator.Request) bool { return decide(q, who).Allowed() })
		}
		switch {
		case some((*evaluator.Request).Decide, p.samples.anonymous):
			p.reportOn(action.Name, anonymousWrite, "", "anyone may %s without signing in", actionsPlaceholder)
		case some((*evaluator.Request).Decide, p.samples.noRoles):
			p.reportOn(action.Name, openWrite, "", "anyone signed in may %s, with no role at all", actionsPlaceholder)
		case some((*evaluator.Request).DecideSeen, p.samples.noRoles):
			p.reportOn(action.Name, openWrite, "seen", "anyone who can see an object may %s, with no other permission", actionsPlaceholder)
		}
	}
}
