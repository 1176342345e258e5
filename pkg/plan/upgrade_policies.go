package plan

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

// LeftPolicy is a customized policy, which an upgrade does not change, against the new version.
type LeftPolicy struct {
	ViewsetName string `json:"viewset_name"`
	// Gone says that the new version has no such policy.
	Gone bool `json:"gone"`
	// MissedActions are new in the shipped policy, and no statement of this one applies to them. They are closed to all.
	MissedActions []string `json:"missed_actions"`
	// WildcardActions are new too, and fall to statements that do not name them, such as those for "*".
	WildcardActions []string `json:"wildcard_actions"`
	// Breaks are the lint errors that it has on the new version alone.
	Breaks []lint.Finding `json:"breaks"`
	// MissedParts are the keys of the parts that Pulp changes in the shipped policy, and in which this one is not as the new.
	MissedParts []string `json:"missed_parts"`
}

// leftPolicies checks the stored policies that are customized, and those of the server's settings.
func leftPolicies(from, to *evaluator.Site) ([]LeftPolicy, error) {
	var names []string
	for _, policy := range slices.Concat(from.State().Policies, from.State().Authorization.Policies) {
		names = append(names, policy.ViewsetName)
	}
	left := []LeftPolicy{}
	for _, name := range set.Sorted(names) {
		sites, err := sitesAbout(name, from, to)
		if err != nil {
			return nil, err
		}
		p, err := sites.check(name)
		if err != nil {
			return nil, err
		}
		if p.Gone || len(p.MissedActions)+len(p.WildcardActions)+len(p.Breaks)+len(p.MissedParts) > 0 {
			left = append(left, p)
		}
	}
	return left, nil
}

// policySites are a site before and after an upgrade: with one policy as it is in force, and with that as it is shipped.
type policySites struct{ own, shipped [2]*evaluator.Site }

func sitesAbout(name string, from, to *evaluator.Site) (sites policySites, err error) {
	for side, site := range []*evaluator.Site{from, to} {
		shipped := *site.State()
		shipped.Authorization = rbac.Authorization{}
		shipped.Policies = nil
		shipped.Objects, shipped.Assignments = nil, nil
		own := shipped
		if policy, found := site.PolicyInForce(name); found {
			own.Policies = []rbac.Policy{policy}
		}
		if sites.own[side], err = evaluator.New(&own); err != nil {
			return sites, err
		}
		if sites.shipped[side], err = evaluator.New(&shipped); err != nil {
			return sites, err
		}
	}
	return sites, nil
}

func (s policySites) check(name string) (LeftPolicy, error) {
	p := LeftPolicy{ViewsetName: name, MissedActions: []string{}, WildcardActions: []string{}, Breaks: []lint.Finding{}, MissedParts: []string{}}
	before, after := s.shipped[0].Catalog().Policy(name), s.shipped[1].Catalog().Policy(name)
	if after == nil {
		p.Gone = before != nil
		return p, nil
	}
	for _, action := range s.newActions(name) {
		statements := s.own[1].Statements(name, action, nil)
		if len(statements) == 0 {
			p.MissedActions = append(p.MissedActions, action.Name)
		} else if !namesAction(statements, action) {
			p.WildcardActions = append(p.WildcardActions, action.Name)
		}
	}
	own, _ := s.own[1].PolicyInForce(name)
	if before != nil {
		notAsNew := changedParts(&own, after)
		p.MissedParts = slices.DeleteFunc(changedParts(before, after), func(key string) bool { return !slices.Contains(notAsNew, key) })
	}
	findings, err := lint.Introduced(s.own[0], s.own[1])
	p.Breaks = append(p.Breaks, lint.Errors(findings)...)
	return p, err
}

// newActions returns those that the new shipped policy has a statement for, and that the old version lacked or had none for.
func (s policySites) newActions(name string) []*catalog.Action {
	old := s.shipped[0].Actions(name)
	return slices.DeleteFunc(s.shipped[1].Actions(name), func(action *catalog.Action) bool {
		existed := slices.ContainsFunc(old, func(other *catalog.Action) bool { return other.Name == action.Name })
		hadStatement := existed && len(s.shipped[0].Statements(name, action, nil)) > 0
		hasStatement := len(s.shipped[1].Statements(name, action, nil)) > 0
		return hadStatement || !hasStatement
	})
}

func namesAction(statements []rbac.Statement, action *catalog.Action) bool {
	return slices.ContainsFunc(statements, func(st rbac.Statement) bool { return slices.Contains(st.Action.Items, action.Word()) })
}

func changedParts(from, to *rbac.Policy) []string {
	keys := []string{}
	change, _ := changeOf(Record{}, from, to, policyValues)
	for _, field := range change.Fields {
		keys = append(keys, field.Key)
	}
	return keys
}
