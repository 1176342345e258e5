package local

import (
	"context"
	"errors"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

var _ backend.Limited = (*site)(nil)

// BareState leaves out the state's edited policies, since a server would not show them to the caller.
func (s *site) BareState(context.Context) (*rbac.State, error) {
	err := s.authorizeFacts()
	if !errors.As(err, new(*rbac.CannotTellError)) {
		return nil, err
	}
	user, err := s.user(backend.Key{Name: s.options.Caller})
	if err != nil {
		return nil, err
	}
	if !user.Active() {
		return nil, &rbac.CannotTellError{Reason: user.Username + " is inactive, and cannot sign in to read anything"}
	}
	whole := s.store.base
	return &rbac.State{
		Format: whole.Format, Catalog: whole.Catalog, Plugins: whole.Plugins,
		Settings: whole.Settings, Authorization: whole.Authorization, Shipped: rbac.Shipped{Recordings: whole.Shipped.Recordings},
	}, nil
}
