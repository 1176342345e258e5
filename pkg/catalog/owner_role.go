package catalog

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// OwnerRole returns the role that Pulp ships for the owners of a type of object, or nil.
func (c *Catalog) OwnerRole(typ string) *rbac.Role {
	model := c.ObjectModel(typ)
	if model == nil {
		return nil
	}
	managesType := func(permission string) bool {
		return strings.Contains(permission, ".manage_roles_") && c.ModelOf(permission) == model
	}
	for _, name := range c.RoleNames() {
		if strings.HasSuffix(name, "_owner") && slices.ContainsFunc(c.Role(name).Permissions, managesType) {
			return c.Role(name)
		}
	}
	return nil
}
