package remote

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// explainMissingName replaces a 400 with the error for the first of the names that does not exist.
// A caller who may not read the names keeps the server's own words.
func (s *Server) explainMissingName(ctx context.Context, names backend.RoleHolders, refusal error) error {
	if statusOf(refusal) != http.StatusBadRequest {
		return refusal
	}
	var roles []string
	if names.Role != "" {
		roles = []string{names.Role}
	}
	return cmp.Or(
		firstMissing(ctx, s.roles(), roles),
		firstMissing(ctx, s.users(), names.Users),
		firstMissing(ctx, s.groups(), names.Groups),
		refusal,
	)
}

// firstMissing returns the [rbac.NotFoundError] of the first name that has one.
func firstMissing[T any](ctx context.Context, records backend.Finder[T], names []string) error {
	for _, name := range names {
		_, err := records.Find(ctx, backend.Key{Name: name})
		if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok {
			return missing
		}
	}
	return nil
}

// explainPermission names the permission that the server refused, with the nearest. The API has no list of them.
func (s *Server) explainPermission(ctx context.Context, permissions []string, refusal error) error {
	for _, permission := range permissions {
		if !strings.Contains(refusal.Error(), "'"+s.api.log.printable(permission)+"'") {
			continue
		}
		if info, err := s.Info(ctx); err == nil {
			return rbac.NotFound(rbac.KindPermission, permission, info.Catalog.Permissions())
		}
	}
	return refusal
}
