package difftext

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestPoliciesAreComparedByWhatTheySay(t *testing.T) {
	const list, create = `{"action": "list", "effect": "allow"}`, `{"action": "create", "condition": ["a", "b"]}`
	for _, c := range []struct {
		name, from, to string
		want           []string
	}{
		{"spelling", `"statements": [{"action": ["b", "a"], "principal": "*", "condition": []}]`, `"statements": [{"principal": ["*"], "action": ["a", "b", "a"]}]`, nil},
		{"no hooks", `"creation_hooks": null`, `"creation_hooks": []`, nil},
		{"no parameters", `"queryset_scoping": {"function": "f", "parameters": {}}`, `"queryset_scoping": {"function": "f"}`, nil},
		{"a null condition", `"statements": [{"action": "a"}]`, `"statements": [{"action": "a", "condition": null}]`, []string{"statement 1 changed [condition]"}},
		{"an effect in a list", `"statements": [{"effect": "allow"}]`, `"statements": [{"effect": ["allow"]}]`, []string{"statement 1 changed [effect]"}},
		{"the order of conditions", `"statements": [` + create + `]`, `"statements": [{"action": "create", "condition": ["b", "a"]}]`, []string{"statement 1 changed [condition]"}},
		{"one put in front", `"statements": [` + list + `]`, `"statements": [` + create + `,` + list + `]`, []string{"statement 1 added []"}},
		{"one of two alike taken out", `"statements": [` + list + `,` + list + `]`, `"statements": [` + list + `]`, []string{"statement 2 removed []"}},
		{"the order of statements", `"statements": [` + list + `,` + create + `]`, `"statements": [` + create + `,` + list + `]`, []string{"statements reordered []"}},
		{"empty scoping is not none", `"queryset_scoping": null`, `"queryset_scoping": {}`, []string{"queryset scoping added []"}},
	} {
		var from, to rbac.Policy
		if json.Unmarshal([]byte("{"+c.from+"}"), &from) != nil || json.Unmarshal([]byte("{"+c.to+"}"), &to) != nil {
			t.Fatalf("%s is no JSON", c.name)
		}
		var got []string
		for _, change := range ComparePolicies(from, to) {
			got = append(got, fmt.Sprintf("%s %s %v", change.subject(), change.Kind, change.Keys))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}
