package evaluator

import (
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Statements returns those of a policy that apply to an action and a subject, either of which may be nil for any.
// It also reads the policy of an endpoint that we do not know. A policy that fails every request counts as one denial.
func (s *Site) Statements(policy string, action *catalog.Action, subject *Subject) []rbac.Statement {
	statements, fault := s.statementsOf(policy)
	if fault.Ends() {
		return []rbac.Statement{{Action: rbac.Words{Items: []string{"*"}}, Effect: "deny"}}
	}
	var records []rbac.Statement
	for _, st := range statements {
		if (action == nil || st.covers(action)) && (subject == nil || st.admits(subject.user)) {
			records = append(records, st.Statement)
		}
	}
	return records
}

func (s *Site) statementsOf(name string) ([]*statement, outcome) {
	if e := s.endpoint(name); e != nil && e.Endpoint != nil && !e.fault.Ends() {
		if e.plugin.Registry != nil && !s.readsStoredPolicy(name) {
			return slices.Concat(e.statements, e.inRegistry.statements), e.inRegistry.fault
		}
		return e.statements, outcome{}
	}
	policy, _ := s.PolicyInForce(name)
	return s.compileStatements(name, policy.Statements)
}

// PolicyChecks is what a policy's conditions and scoping look at.
type PolicyChecks struct {
	// Permissions are sorted.
	Permissions []string
	// Unknown says that a condition is from a plugin or a version that we do not know.
	Unknown bool
	// Repository says that a condition looks at the repository of the request's object.
	Repository bool
	// Name says that a condition compares the body's name with the caller's.
	Name bool
}

// ChecksOf returns what a policy looks at.
func (s *Site) ChecksOf(policy string) PolicyChecks {
	var checks PolicyChecks
	statements, _ := s.statementsOf(policy)
	for _, st := range statements {
		checks.add(slices.Concat(st.conditions, st.expressions))
	}
	if e := s.endpoint(policy); e != nil {
		checks.Permissions = append(checks.Permissions, e.scoping.view.Name)
		for _, p := range e.scoping.permissions {
			checks.Permissions = append(checks.Permissions, p.Name)
		}
	}
	slices.Sort(checks.Permissions)
	checks.Permissions = slices.DeleteFunc(slices.Compact(checks.Permissions), func(name string) bool { return name == "" })
	return checks
}

func (p *PolicyChecks) add(terms []*term) {
	for _, t := range terms {
		p.add(t.operands)
		if t.condition == nil {
			continue
		}
		_, arguments, _ := strings.Cut(t.condition.text, ":")
		p.Permissions = append(p.Permissions, strings.Split(arguments, ",")...)
		p.Permissions = append(p.Permissions, t.condition.Permission.Name)
		for _, other := range t.condition.Others {
			p.Permissions = append(p.Permissions, other.Name)
		}
		p.Unknown = p.Unknown || t.condition.foreign != nil
		p.Repository = p.Repository || t.condition.Subject == plugins.OwnRepository
		p.Name = p.Name || t.condition.ReadsName
	}
}

// InAPI reports whether the action goes through its endpoint's policy and no other, unlike a download or a registry's request.
func (s *Site) InAPI(typ, action string) bool {
	e := s.endpoint(typ)
	return e != nil && e.route(action) != nil && e.route(action).service == plugins.API
}

// KnowsAction reports whether a word in a statement's actions is one whose requests we model.
func (s *Site) KnowsAction(typ, word string) bool {
	e := s.endpoint(typ)
	if e == nil || e.Endpoint == nil {
		return false
	}
	return word == "*" || strings.HasPrefix(word, "<") || slices.ContainsFunc(e.routes, func(r route) bool { return r.Word() == word })
}

// Omits reports whether the state may lack some objects of a type, or of any type under a general endpoint.
func (s *Site) Omits(typ string) bool { return s.omits(typ) }

// AppendChecks appends how each of the request's conditions comes out on its own, and whether the view would refuse the
// request. Each condition looks at one object, so two objects with the same checks can replace each other in any body.
func (q *Request) AppendChecks(checks []byte, subject *Subject) []byte {
	r := q.site.runs.Get().(*run)
	defer q.site.runs.Put(r)
	alone := func(step func() result) {
		*r = run{Request: *q, subject: subject}
		got := step()
		checks = strconv.AppendBool(checks, got.Holds)
		checks = strconv.AppendInt(checks, int64(got.Stop.Status), 10)
		checks = append(checks, got.Stop.Verdict...)
	}
	var walk func(terms []*term)
	walk = func(terms []*term) {
		for _, t := range terms {
			walk(t.operands)
			if t.condition != nil {
				alone(func() result { return r.check(t.condition) })
			}
		}
	}
	for _, st := range q.route.statements {
		if st.admits(subject.user) {
			walk(st.conditions)
			walk(st.expressions)
		}
	}
	alone(func() result { return result{Holds: true, Stop: r.runView()} })
	return checks
}
