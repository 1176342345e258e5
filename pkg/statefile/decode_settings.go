package statefile

import (
	"reflect"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// pulpSetting reads a key of "authorization" whose value has the shape of Pulp's own setting, and reports whether it had.
func (d *decoder) pulpSetting(key string, into reflect.Value) bool {
	a, isAuthorization := reflect.TypeAssert[*rbac.Authorization](into.Addr())
	switch {
	case isAuthorization && key == "access_policies" && d.Peek() == '{':
		for name := range d.Object() {
			a.Policies = append(a.Policies, d.configuredPolicy(name))
		}
	case isAuthorization && key == "permission_class" && d.Peek() == '[':
		var classes []string
		for range d.Array() {
			classes = append(classes, d.Text())
		}
		a.PermissionClass = strings.Join(classes, " and ")
		if len(classes) == 0 {
			a.PermissionClass = "(none)"
		}
	default:
		return false
	}
	return true
}

// configuredPolicy reads one value of the mapping ACCESS_POLICIES.
func (d *decoder) configuredPolicy(name string) rbac.Policy {
	// With no statements every request fails, as it does on a statement that is empty.
	policy := rbac.Policy{ViewsetName: name, Statements: []byte("[{}]")}
	for key := range d.Object() {
		switch key {
		case "statements":
			d.value(reflect.ValueOf(&policy.Statements).Elem())
		case "creation_hooks":
			d.value(reflect.ValueOf(&policy.CreationHooks).Elem())
		case "queryset_scoping":
			d.value(reflect.ValueOf(&policy.QuerysetScoping).Elem())
		default:
			d.unknownKey(key, []string{"statements", "creation_hooks", "queryset_scoping"})
		}
	}
	return policy
}
