// Package lint finds what is wrong with a site's policies, roles and assignments. It decides no access itself: it asks
// the evaluator.
//
// Start with [Check], which has an example. [Introduced] checks a single edit.
package lint

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/usage"
)

// Check returns a site's findings: errors first, then warnings, then the faults that Pulp ships.
func Check(site *evaluator.Site) ([]Finding, error) {
	u, err := usage.Of(site)
	if err != nil {
		return nil, err
	}
	faults, err := newLinter(u.Site, u.Samples).faultsOf(u.Policies)
	if err != nil {
		return nil, err
	}
	findings := slices.Concat(
		settingsFindings(site),
		findingsOf(faults),
		escalations(u),
		uselessAssignments(u),
		nestedNamespaces(site),
		roleFindings(u),
		unownedObjects(site),
	)
	// The checks suppose the default settings, and these findings are wrong under others.
	settings := site.State().Authorization
	findings = slices.DeleteFunc(findings, func(f Finding) bool {
		return f.Code == selfEscalation && settings.NoRoleBackend || f.Code == unusedRole && settings.UnstoredIdentities
	})
	return sortBySeverity(findings), nil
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
	earlier, err := ownFaults(before, edited)
	if err != nil {
		return nil, err
	}
	later, err := ownFaults(after, edited)
	if err != nil {
		return nil, err
	}
	markInherited(later, earlier)
	return sortBySeverity(findingsOf(withoutInherited(later))), nil
}

// ownFaults returns the faults of some stored policies, less those that Pulp ships.
func ownFaults(site *evaluator.Site, policies []string) ([]fault, error) {
	site, err := usage.WithDefaultSettings(site, nil)
	if err != nil {
		return nil, err
	}
	l, err := linterOf(site)
	if err != nil {
		return nil, err
	}
	faults, err := l.faultsOf(policies)
	return withoutInherited(faults), err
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
