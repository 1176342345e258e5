package usage

import (
	"encoding/json"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// WithDefaultSettings returns a site with Pulp's default settings, under which its policies and roles all count.
// The configured policies stand in it as edits, in place of any stored ones.
func WithDefaultSettings(site *evaluator.Site, configured []rbac.Policy) (*evaluator.Site, error) {
	if site.State().Authorization.IsDefault() {
		return site, nil
	}
	state := *site.State()
	state.Authorization = rbac.Authorization{}
	if conditions, set := site.State().Authorization.Other[plugins.Conditions]; set {
		state.Authorization.Other = map[string]string{plugins.Conditions: conditions} // A site's own condition is no misspelling.
	}
	state.Policies = slices.Clone(state.Policies)
	off := json.RawMessage("null")
	for _, policy := range configured {
		state.Policies = slices.DeleteFunc(state.Policies, func(p rbac.Policy) bool { return p.ViewsetName == policy.ViewsetName })
		state.Policies = append(state.Policies, policy.Over(rbac.Policy{Statements: json.RawMessage("[]"), CreationHooks: off, QuerysetScoping: off}))
	}
	return evaluator.New(&state)
}
