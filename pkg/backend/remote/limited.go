package remote

import (
	"cmp"
	"context"
	"net/http"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

var _ backend.Limited = (*Server)(nil)

// BareState tells a superuser from any other caller by whether they may list users. For any other, the server's later
// reads start no session, so that they are GET requests alone and leave no trace in the account.
func (s *Server) BareState(ctx context.Context) (*rbac.State, error) {
	if s.api.absent {
		return nil, nil
	}
	_, err := list[backend.Identity](ctx, s.api, whole("users", "", "fields", "pulp_href").first(1))
	if statusOf(err) != http.StatusForbidden {
		return nil, err
	}
	s.api.session.mu.Lock()
	s.api.session.tried = true
	s.api.session.mu.Unlock()

	status, err := s.api.status(ctx)
	if err != nil {
		return nil, err
	}
	hidden, err := s.hidden(ctx)
	if err != nil {
		return nil, err
	}
	state := status.blankState()
	state.Authorization = hidden.Authorization
	state.Authorization.PermissionClass = cmp.Or(state.Authorization.PermissionClass, plugins.OwnPermissionClass(status.catalog.Installed()))
	state.Settings, err = s.registrySettings(ctx, status.catalog)
	return state, err
}
