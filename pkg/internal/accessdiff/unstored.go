package accessdiff

import (
	"maps"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// unstored returns what may shift for the callers who are no users. Their roles come from the settings, so
// assignments do not reach them, but a role's permissions do, and so does whatever reaches everyone.
func (c *comparison) unstored() *person {
	p := &person{name: rbac.Unstored}
	if !c.reachesEveryone && maps.Equal(c.grants.roles[before], c.grants.roles[after]) {
		return p
	}
	for _, each := range []struct {
		side  int
		shift Shift
	}{{after, MaybeGained}, {before, MaybeLost}} {
		if c.sites[each.side].State().Authorization.UnstoredIdentities {
			p.findings = append(p.findings, finding{untold: &rbac.Question{Action: "*", Type: "*"}, shift: each.shift, reason: evaluator.UnstoredReason})
		}
	}
	return p
}
