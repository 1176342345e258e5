package accessdiff

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// otherSettings returns what may shift where the sites differ in a setting that we do not model in full. No verdict
// need show it: with SAML turned on, for one, the next sign-in can bring any role.
func (c *comparison) otherSettings() *person {
	p := &person{name: rbac.NewName}
	from, to := c.sites[before].State().Authorization.Other, c.sites[after].State().Authorization.Other
	for _, setting := range set.Sorted(slices.AppendSeq(slices.Collect(maps.Keys(from)), maps.Keys(to))) {
		if from[setting] == to[setting] {
			continue
		}
		for _, shift := range []Shift{MaybeGained, MaybeLost} {
			p.findings = append(p.findings, finding{
				untold: &rbac.Question{Action: "*", Type: "*"}, shift: shift, reason: "the setting " + setting + " differs, and can change who gets in",
			})
		}
	}
	return p
}
