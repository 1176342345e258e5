package lint

import (
	"encoding/json"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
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

// withDefaultSettings returns a site with Pulp's default settings, which the checks are written for.
// The configured policies stand in it as edits, in place of any stored ones.
func withDefaultSettings(site *evaluator.Site, configured []rbac.Policy) (*evaluator.Site, error) {
	if site.State().Authorization.IsDefault() {
		return site, nil
	}
	state := *site.State()
	state.Authorization, state.Policies = rbac.Authorization{}, slices.Clone(state.Policies)
	if conditions, set := site.State().Authorization.Other[plugins.Conditions]; set {
		state.Authorization.Other = map[string]string{plugins.Conditions: conditions} // A site's own condition is no misspelling.
	}
	off := json.RawMessage("null")
	for _, policy := range configured {
		state.Policies = slices.DeleteFunc(state.Policies, func(p rbac.Policy) bool { return p.ViewsetName == policy.ViewsetName })
		state.Policies = append(state.Policies, policy.Over(rbac.Policy{Statements: json.RawMessage("[]"), CreationHooks: off, QuerysetScoping: off}))
	}
	return evaluator.New(&state)
}
