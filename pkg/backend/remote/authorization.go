package remote

import (
	"cmp"
	"context"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Authorization returns the settings that decide access: what the API shows, and for the rest what was declared.
// With nothing declared, a manager command tells them all.
func (s *Server) Authorization(ctx context.Context) (rbac.Authorization, error) {
	hidden, err := s.hidden(ctx)
	if err != nil {
		return rbac.Authorization{}, err
	}
	a := hidden.Authorization
	if s.declared == nil && s.manager != nil {
		return a, nil
	}
	s.api.signIn()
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
	a.RoleBackendAssumed = seen == RoleBackendUnseen && s.declared == nil
	return a, err
}

// hidden returns a state with the settings that the API does not show, as far as they are known.
func (s *Server) hidden(ctx context.Context) (*rbac.State, error) {
	if s.declared != nil || s.manager == nil {
		return cmp.Or(s.declared, &rbac.State{}), nil
	}
	reply, err := s.installed(ctx, nil)
	if err != nil {
		return nil, err
	}
	state, _, err := reply.installation()
	return state, err
}

// registrySettings returns what the registry shows, or else what is known otherwise.
func (s *Server) registrySettings(ctx context.Context, site *catalog.Catalog) (rbac.Settings, error) {
	hidden, err := s.hidden(ctx)
	if err != nil {
		return rbac.Settings{}, err
	}
	return cmp.Or(s.api.settings(ctx, site), hidden.Settings), nil
}
