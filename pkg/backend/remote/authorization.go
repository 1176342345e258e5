package remote

import (
	"cmp"
	"context"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Authorization signs in, and returns what the API shows of the settings that decide access. The rest is as declared.
func (s *Server) Authorization(ctx context.Context) (rbac.Authorization, error) {
	s.api.signIn()
	a := s.declared.Authorization
	status, err := s.api.status(ctx)
	if err != nil {
		return a, err
	}
	a.PermissionClass = cmp.Or(a.PermissionClass, plugins.OwnPermissionClass(status.catalog.Installed()))
	seen, err := s.RoleBackend(ctx)
	// Another backend can answer in the role backend's place.
	if seen != RoleBackendUnseen && len(a.UnknownBackends) == 0 {
		a.NoRoleBackend = seen == RoleBackendOff
	}
	return a, err
}

// registrySettings returns what the registry shows, or else what was declared.
func (s *Server) registrySettings(ctx context.Context, site *catalog.Catalog) rbac.Settings {
	return cmp.Or(s.api.settings(ctx, site), s.declared.Settings)
}
