package lint

import (
	"net/http"
	"slices"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/rbac"
)

// linter looks at the policies of one site.
type linter struct {
	site    *evaluator.Site
	samples *sample.Site
	// permissions and conditionNames are the site's, listed on first use.
	permissions, conditionNames func() []string
}

func newLinter(site *evaluator.Site, samples *sample.Site) *linter {
	return &linter{
		site: site, samples: samples,
		permissions: sync.OnceValue(site.Catalog().Permissions), conditionNames: sync.OnceValue(site.ConditionNames),
	}
}

// linterOf is [newLinter] for a site that has no samples yet.
func linterOf(site *evaluator.Site) (*linter, error) {
	samples, err := sample.NewSite(site)
	if err != nil {
		return nil, err
	}
	return newLinter(site, samples), nil
}

// unedited returns a linter of the policies as Pulp ships them.
func (l *linter) unedited() (*linter, error) {
	state := *l.site.State()
	state.Policies = nil
	state.Users = nil
	state.Objects = nil
	state.Assignments = nil
	site, err := evaluator.New(&state)
	if err != nil {
		return nil, err
	}
	return linterOf(site)
}

// faultsOf returns the faults of those policies, and marks the ones that Pulp ships.
func (l *linter) faultsOf(names []string) ([]fault, error) {
	edits := l.site.State().Policies
	unedited, err := l.unedited()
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
		case l.site.Catalog().Endpoint(name) != nil || edits[i].Statements != nil || edits[i].CreationHooks != nil:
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
		requests := slices.Concat(p.samples.Requests(p.name, action)...)
		allowsAny := func(decide func(*evaluator.Request, *evaluator.Subject) evaluator.Decision, who *evaluator.Subject) bool {
			return slices.ContainsFunc(requests, func(q *evaluator.Request) bool { return decide(q, who).Allowed() })
		}
		switch {
		case allowsAny((*evaluator.Request).Decide, p.samples.Anonymous):
			p.reportOn(action.Name, anonymousWrite, "", "anyone may %s without signing in", actionsPlaceholder)
		case allowsAny((*evaluator.Request).Decide, p.samples.NoRoles):
			p.reportOn(action.Name, openWrite, "", "anyone signed in may %s, with no role at all", actionsPlaceholder)
		case allowsAny((*evaluator.Request).DecideSeen, p.samples.NoRoles):
			p.reportOn(action.Name, openWrite, "seen", "anyone who can see an object may %s, with no other permission", actionsPlaceholder)
		}
	}
}
