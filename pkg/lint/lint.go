// Package lint finds what is wrong with a site's policies, roles and assignments. It decides no access itself: it asks
// the evaluator.
//
// Start with [Check], which has an example. [Introduced] checks a single edit.
package lint

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
)

// Check returns a site's findings: errors first, then warnings, then the faults that Pulp ships.
func Check(site *evaluator.Site) ([]Finding, error) {
	settings, ignored := site.State().Authorization, settingsFindings(site)
	site, err := withDefaultSettings(site, settings.Policies)
	if err != nil {
		return nil, err
	}
	l, err := newLinter(site, site.Catalog())
	if err != nil {
		return nil, err
	}
	names := policyNames(site)
	faults, err := l.faultsOf(names)
	if err != nil {
		return nil, err
	}
	counted := l.usageOf(names)
	grants := indexAssignments(site, counted)
	findings := slices.Concat(
		ignored,
		findingsOf(faults),
		l.escalations(counted, grants),
		grants.useless(),
		nestedNamespaces(site),
		roleFindings(site, grants),
	)
	return sortBySeverity(slices.DeleteFunc(findings, func(f Finding) bool {
		return f.Code == selfEscalation && settings.NoRoleBackend || f.Code == unusedRole && settings.UnstoredIdentities
	})), nil
}

// Introduced returns the findings in policies that after has and before lacks, errors first.
// Every error is in a policy, so no new one is missed. Moving a statement introduces nothing.
// The sites need hold no more than the edited policies and what [MentionsOf] says of them.
func Introduced(before, after *evaluator.Site) ([]Finding, error) {
	var edited []string
	for _, policy := range after.State().Policies {
		edited = append(edited, policy.ViewsetName)
	}
	slices.Sort(edited)
	var own [2][]fault
	for i, site := range []*evaluator.Site{before, after} {
		site, err := withDefaultSettings(site, nil)
		if err != nil {
			return nil, err
		}
		l, err := newLinter(site, site.Catalog())
		if err != nil {
			return nil, err
		}
		faults, err := l.faultsOf(edited)
		if err != nil {
			return nil, err
		}
		own[i] = withoutInherited(faults)
	}
	markInherited(own[1], own[0])
	return sortBySeverity(findingsOf(withoutInherited(own[1]))), nil
}

// policyNames returns every policy in force, those in Pulp's code included.
func policyNames(site *evaluator.Site) []string {
	c := site.Catalog()
	names := c.PolicyNames()
	for _, name := range c.EndpointNames() {
		if c.Endpoint(name).Policy == catalog.BuiltIn {
			names = append(names, name)
		}
	}
	for _, policy := range site.State().Policies {
		names = append(names, policy.ViewsetName)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func sortBySeverity(findings []Finding) []Finding {
	rank := func(f Finding) int {
		switch {
		case f.Severity == Error:
			return 0
		case f.Shipped:
			return 2
		default:
			return 1
		}
	}
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(rank(a), rank(b)) })
	return findings
}
