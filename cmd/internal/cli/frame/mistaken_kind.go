package frame

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// explainMistakenKind improves the error for a name that was not found, when it is that of a role
// and was given as a permission, or is that of a group and was given as a user, or the reverse of either.
func explainMistakenKind(ctx context.Context, b backend.Backend, err error) error {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	if !ok || missing.Where != "" {
		return err
	}
	if hint := otherKind(ctx, b, missing.Kind, missing.Name); hint != "" {
		return &rbac.NotFoundError{Kind: missing.Kind, Name: missing.Name, Hint: hint}
	}
	return err
}

// otherKind says what else has the name. It is empty when nothing has, or the caller may not look.
func otherKind(ctx context.Context, b backend.Backend, kind, name string) string {
	switch kind {
	case rbac.KindPermission:
		if role, err := b.Roles().Find(ctx, ByName(name)); err == nil {
			return "it is a role, with " + describePermissions(role.Permissions)
		}
	case rbac.KindRole:
		if info, err := b.Info(ctx); err == nil && info.Catalog.HasPermission(name) {
			return "it is a permission, and only a role can be assigned" + smallestRoleWith(info.Catalog, name)
		}
	case rbac.KindUser:
		if _, err := b.Groups().Find(ctx, ByName(name)); err == nil {
			return "it is a group"
		}
	case rbac.KindGroup:
		if _, err := b.Users().Find(ctx, ByName(name)); err == nil {
			return "it is a user"
		}
	}
	return ""
}

func describePermissions(permissions []string) string {
	switch len(permissions) {
	case 0:
		return "no permission"
	case 1:
		return "the permission " + permissions[0]
	default:
		return "the permissions " + vocabulary.List(slices.Sorted(slices.Values(permissions)))
	}
}

// smallestRoleWith names, as a clause, the shipped role that has the permission and the fewest others.
func smallestRoleWith(shipped *catalog.Catalog, permission string) string {
	var smallest *rbac.Role
	for _, name := range shipped.RoleNames() {
		role := shipped.Role(name)
		if slices.Contains(role.Permissions, permission) && (smallest == nil || len(role.Permissions) < len(smallest.Permissions)) {
			smallest = role
		}
	}
	if smallest == nil {
		return `; make one with "role create"`
	}
	return fmt.Sprintf(`; the role %s has it, or make your own with "role create"`, smallest.Name)
}
