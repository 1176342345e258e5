package lint

import (
	"net/http"
	"slices"
	"sync"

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
		faults := l.checkPolicy(name)
		switch i := slices.IndexFunc(edits, func(p rbac.Policy) bool { return p.ViewsetName == name }); {
		case i < 0:
			markInherited(faults, faults)
		// For a customized policy that the catalog lacks, the state's "shipped" policy may only be a copy of the edited one.
		case site.Catalog().Endpoint(name) != nil || edits[i].Statements != nil || edits[i].CreationHooks != nil:
			markInherited(faults, unedited.checkPolicy(name))
		}
		all = append(all, faults...)
	}
	return all, nil
}

// policyCheck collects the faults of one policy.
type policyCheck struct {
	*linter
	name string
	// endpoint is nil, and actions are none, when the catalog lacks the view.
	endpoint *catalog.Endpoint
	actions  []*catalog.Action
	// words are the values of a statement's "action" that can match a request.
	words  []string
	faults []fault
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

// recorded reports whether the site runs the recorded versions of pulpcore and of the endpoint's plugin.
func (r *policyCheck) recorded() bool {
	return r.endpoint != nil && r.site.Recorded(r.endpoint.Plugin) && r.site.Recorded("core")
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
