package accessdiff

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// This file has what may shift because of a server's settings, though no verdict shows it.

// unstored returns what may shift for the callers who are no users. Their roles come from the settings, so
// assignments do not reach them, but a role's permissions do, and so does whatever reaches everyone.
func (c *comparison) unstored() *callerShifts {
	var found []finding
	if c.reachesEveryone || !maps.Equal(c.grants.roles[before], c.grants.roles[after]) {
		if c.sites[after].State().Authorization.UnstoredIdentities {
			found = append(found, finding{shift: MaybeGained, reason: evaluator.UnstoredReason})
		}
		if c.sites[before].State().Authorization.UnstoredIdentities {
			found = append(found, finding{shift: MaybeLost, reason: evaluator.UnstoredReason})
		}
	}
	return c.untoldFor(rbac.Unstored, found)
}

// otherSettings returns what may shift where the sites differ in a setting that we do not model in full.
// With SAML turned on, for one, the next sign-in can bring any role.
func (c *comparison) otherSettings() *callerShifts {
	var found []finding
	from, to := c.sites[before].State().Authorization.Other, c.sites[after].State().Authorization.Other
	for _, setting := range set.Sorted(slices.AppendSeq(slices.Collect(maps.Keys(from)), maps.Keys(to))) {
		if from[setting] != to[setting] {
			reason := "the setting " + setting + " differs, and can change who gets in"
			found = append(found, finding{shift: MaybeGained, reason: reason}, finding{shift: MaybeLost, reason: reason})
		}
	}
	return c.untoldFor(rbac.NewName, found)
}
