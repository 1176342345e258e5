package statefile

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"pulp-rbac/pkg/rbac"
)

func (c *checker) checkAuthorization() *checkError {
	a := &c.state.Authorization
	if a.UsesStoredPolicies() {
		a.PermissionClass = ""
	}
	if len(a.Policies) > 0 && a.PermissionClass != rbac.PoliciesFromSettings {
		return errorAt("authorization", -1, "", fmt.Errorf(`these "access_policies" count only with "permission_class": %q`, rbac.PoliciesFromSettings))
	}
	var err error
	configured := names{}
	for _, policy := range a.Policies {
		err = cmp.Or(err, configured.define("access policy", policy.ViewsetName), c.checkConfigurable(policy.ViewsetName))
	}
	for _, given := range a.DirectPermissions {
		err = cmp.Or(err, c.checkDirect(given))
	}
	return errorAt("authorization", -1, "", err)
}

// checkConfigurable takes any name on a site whose endpoints are not all known.
func (c *checker) checkConfigurable(name string) error {
	if c.catalog.Endpoint(name) != nil || c.catalog.AnyDiffers() {
		return nil
	}
	return rbac.NotFound("access policy", name, c.catalog.EndpointNames())
}

func (c *checker) checkDirect(given rbac.DirectPermission) error {
	switch {
	case (given.User == "") == (given.Group == ""):
		return errors.New(`a direct permission needs either a "user" or a "group"`)
	case !c.catalog.HasPermission(given.Permission):
		return c.noPermission(given.Permission)
	case given.User != "":
		return c.users.need("user", given.User, "users")
	default:
		return c.groups.need("group", given.Group, "groups")
	}
}

func (e *encoder) authorization(a *rbac.Authorization) {
	if a.IsDefault() {
		return
	}
	e.open("authorization", '{')
	if a.NoRoleBackend {
		e.line("no_role_backend", true)
	}
	list(e, "unknown_backends", a.UnknownBackends, strings.Compare, asItIs)
	if !a.UsesStoredPolicies() {
		e.line("permission_class", a.PermissionClass)
	}
	list(e, "access_policies", a.Policies, comparePolicies, asItIs)
	if a.UnstoredIdentities {
		e.line("unstored_identities", true)
	}
	list(e, "direct_permissions", a.DirectPermissions, func(a, b rbac.DirectPermission) int {
		return cmp.Or(strings.Compare(a.User, b.User), strings.Compare(a.Group, b.Group), strings.Compare(a.Permission, b.Permission))
	}, asItIs)
	e.close('}')
}
