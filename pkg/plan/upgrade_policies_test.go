package plan_test

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func TestAnUpgradeSaysWhichNewActionsACustomizedPolicyMisses(t *testing.T) {
	const policy = "repositories/rpm/rpm"
	left := func(action string) plan.LeftPolicy {
		// The site's own shipped policy is for "list" alone, so every other action is new in the next version.
		statements := func(action string) []byte {
			return []byte(`[{"action": "` + action + `", "principal": "authenticated", "effect": "allow"}]`)
		}
		state := &rbac.State{
			Format: 1, Catalog: catalog.Newest, Plugins: coreAnd("rpm"),
			Shipped:  rbac.Shipped{Policies: []rbac.Policy{{ViewsetName: policy, Statements: statements("list")}}},
			Policies: []rbac.Policy{{ViewsetName: policy, Statements: statements(action)}},
		}
		state.Plugins["rpm"] = "3.0.0"
		policies := must(plan.NewUpgrade(t.Context(), state, catalog.Newest)).Policies
		if len(policies) != 1 || !slices.Contains(policies[0].MissedParts, "statements") {
			t.Fatalf("%+v", policies)
		}
		return policies[0]
	}
	named := left("sync")
	if missed := named.MissedActions; !slices.Contains(missed, "destroy") || slices.Contains(missed, "sync") || slices.Contains(missed, "list") {
		t.Errorf("a policy for sync misses %v", missed)
	}
	if len(named.WildcardActions) > 0 {
		t.Errorf("a policy with no wildcard takes %v by one", named.WildcardActions)
	}
	if all := left("*"); len(all.MissedActions) > 0 || !slices.Contains(all.WildcardActions, "sync") {
		t.Errorf("a policy for every action misses %v, and takes %v by its wildcard", all.MissedActions, all.WildcardActions)
	}
}
