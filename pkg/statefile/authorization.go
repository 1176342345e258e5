package statefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

func (c *checker) checkAuthorization() *checkError {
	a := &c.state.Authorization
	// Pulp offers its permission classes under a second name.
	a.PermissionClass = strings.ReplaceAll(a.PermissionClass, "pulpcore.plugin.access_policy.", "pulpcore.app.access_policy.")
	if a.UsesStoredPolicies() {
		a.PermissionClass = ""
	}
	if len(a.Policies) > 0 && a.PermissionClass != rbac.PoliciesFromSettings {
		return errorAt("authorization", -1, "", fmt.Errorf(`these "access_policies" count only with "permission_class": %q`, rbac.PoliciesFromSettings))
	}
	var err error
	configured := names{}
	for _, policy := range a.Policies {
		err = cmp.Or(err, configured.define(rbac.KindPolicy, policy.ViewsetName), c.checkConfigurable(policy.ViewsetName))
	}
	for _, given := range a.DirectPermissions {
		err = cmp.Or(err, c.checkDirect(given))
	}
	for _, name := range slices.Sorted(maps.Keys(a.Other)) {
		err = cmp.Or(err, checkOther(name, a.Other[name]))
	}
	return errorAt("authorization", -1, "", err)
}

func checkOther(name, value string) error {
	if !regexp.MustCompile(`^[A-Z][A-Z0-9_]*$`).MatchString(name) {
		return fmt.Errorf(`%q in "other_settings" is not the name of a setting, such as DEFAULT_AUTHENTICATION_CLASSES`, name)
	}
	if value == "" {
		return fmt.Errorf(`%s in "other_settings" has no value; leave out a setting that is at its default`, name)
	}
	return nil
}

// checkConfigurable takes any name on a site whose endpoints are not all known.
func (c *checker) checkConfigurable(name string) error {
	if c.catalog.Endpoint(name) != nil || c.catalog.AnyDiffers() {
		return nil
	}
	return rbac.NotFound(rbac.KindPolicy, name, c.catalog.EndpointNames())
}

func (c *checker) checkDirect(given rbac.DirectPermission) error {
	switch {
	case (given.User == "") == (given.Group == ""):
		return errors.New(`a direct permission needs either a "user" or a "group"`)
	case !c.catalog.HasPermission(given.Permission):
		return c.noPermission(given.Permission)
	case given.User != "":
		return c.users.need(rbac.KindUser, given.User, "users")
	default:
		return c.groups.need(rbac.KindGroup, given.Group, "groups")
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
	if len(a.Other) > 0 {
		e.open("other_settings", '{')
		for _, name := range slices.Sorted(maps.Keys(a.Other)) {
			e.line(name, a.Other[name])
		}
		e.close('}')
	}
	e.close('}')
}
