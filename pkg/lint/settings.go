package lint

import (
	"pulp-rbac/pkg/evaluator"
)

// settingsFindings names what a site holds and its settings ignore.
func settingsFindings(site *evaluator.Site) (findings []Finding) {
	state := site.State()
	if state.Authorization.NoRoleBackend && len(state.Assignments) > 0 {
		findings = append(findings, newFinding(ignoredBySettings, "assignments", "the site ignores them all: its role backend is off"))
	}
	for _, policy := range state.Policies {
		if use := evaluator.UseOfStoredPolicy(site.Catalog(), &state.Authorization, policy.ViewsetName); use != "" {
			findings = append(findings, newFinding(ignoredBySettings, policy.ViewsetName, "it is edited, but the site %s", use))
		}
	}
	return findings
}
