package accessdiff

import (
	"maps"
	"reflect"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// policyChange says which parts of a policy can act differently on the two sides.
type policyChange struct{ statements, scoping, hooks bool }

// policyTable knows the policies that either site has edited, or ships differently. The catalog's own name no user,
// no group and no role that can be edited, and are the same on both sides unless the catalogs differ.
type policyTable struct {
	names   []string
	changes map[string]policyChange
	checks  map[string]evaluator.PolicyChecks
	sites   [2]*evaluator.Site
}

type parsedPolicy struct {
	statements []rbac.Statement
	hooks      []rbac.Call
	scoping    *rbac.Call
	unreadable [3]bool
}

func parsePolicy(site *evaluator.Site, name string) (p parsedPolicy) {
	policy, _ := site.Catalog().PolicyIn(site.State(), name)
	var faults [3]error
	p.statements, faults[0] = rbac.ParseStatements(policy.Statements)
	p.scoping, faults[1] = rbac.ParseScoping(policy.QuerysetScoping)
	p.hooks, faults[2] = rbac.ParseHooks(policy.CreationHooks)
	// What the settings put in force counts beside the stored policy, which a registry still reads.
	if configured := site.State().Authorization.Policy(name); configured != nil {
		statements, _ := rbac.ParseStatements(configured.Statements)
		hooks, _ := rbac.ParseHooks(configured.CreationHooks)
		p.statements, p.hooks = append(p.statements, statements...), append(p.hooks, hooks...)
	}
	p.unreadable = [3]bool{faults[0] != nil, faults[1] != nil, faults[2] != nil}
	return p
}

func (t *policyTable) build(sites [2]*evaluator.Site, grants *grantTable) {
	t.sites = sites
	t.changes = map[string]policyChange{}
	t.checks = map[string]evaluator.PolicyChecks{}
	names := map[string]bool{}
	for _, site := range sites {
		for _, policy := range slices.Concat(site.State().Shipped.Policies, site.State().Policies, site.State().Authorization.Policies) {
			names[policy.ViewsetName] = true
		}
	}
	if from, to := sites[before].Catalog(), sites[after].Catalog(); from.ID() != to.ID() {
		for _, name := range slices.Concat(from.EndpointNames(), to.EndpointNames()) {
			names[name] = true
		}
	}
	t.names = slices.Sorted(maps.Keys(names))
	for _, name := range t.names {
		from, to := parsePolicy(sites[before], name), parsePolicy(sites[after], name)
		change := policyChange{
			statements: from.unreadable[0] != to.unreadable[0] || !reflect.DeepEqual(from.statements, to.statements),
			scoping:    from.unreadable[1] != to.unreadable[1] || !reflect.DeepEqual(from.scoping, to.scoping),
			hooks:      from.unreadable[2] != to.unreadable[2] || !reflect.DeepEqual(from.hooks, to.hooks),
		}
		for _, hook := range slices.Concat(from.hooks, to.hooks) {
			for key, words := range hook.Parameters {
				for _, word := range words.Items {
					change.hooks = change.hooks || t.meansOtherwise(key, word, grants)
				}
			}
		}
		if change != (policyChange{}) {
			t.changes[name] = change
		}
	}
}

// meansOtherwise reports whether a user, a group or a role that a hook names differs between the sides.
func (t *policyTable) meansOtherwise(key, word string, grants *grantTable) bool {
	has := func(side int) bool {
		state := t.sites[side].State()
		if key == "groups" {
			return slices.ContainsFunc(state.Groups, func(g rbac.Group) bool { return g.Name == word })
		}
		return word == rbac.Admin || slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == word })
	}
	if key == "roles" {
		return grants.roles[before][word] != grants.roles[after][word]
	}
	return has(before) != has(after)
}

func (t *policyTable) anyChanged() bool { return len(t.changes) > 0 }

// checksOf returns what a policy looks at on either side.
func (t *policyTable) checksOf(name string) evaluator.PolicyChecks {
	checks, known := t.checks[name]
	if !known {
		checks = t.sites[after].ChecksOf(name)
		if t.changes[name] != (policyChange{}) {
			earlier := t.sites[before].ChecksOf(name)
			checks.Permissions = slices.Concat(checks.Permissions, earlier.Permissions)
			checks.Unknown = checks.Unknown || earlier.Unknown
			checks.Repository = checks.Repository || earlier.Repository
			checks.Name = checks.Name || earlier.Name
		}
		t.checks[name] = checks
	}
	return checks
}
