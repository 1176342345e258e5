package offline

import (
	"cmp"
	"context"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/rbac"
)

// withSettingsOf returns the state of the server b with the settings that its API hides and a file has, and says so.
// If the server's own are known, it returns the state as it is.
func withSettingsOf(ctx context.Context, app *frame.App, b backend.Backend, server, file *rbac.State, path string) (*rbac.State, error) {
	hidden, shown := file.Authorization, server.Authorization
	if hidden.IsDefault() || app.Settings.SeesHiddenSettings() {
		return server, nil
	}
	seen, err := frame.ServerOf(b).RoleBackend(ctx)
	if err != nil {
		return nil, err
	}
	hidden.NoRoleBackend = hidden.NoRoleBackend && seen == remote.RoleBackendUnseen
	if hidden.PermissionClass == shown.PermissionClass {
		hidden.PermissionClass = ""
	}
	if hidden.IsDefault() {
		return server, nil
	}
	app.Note(`The API does not show the settings under "authorization" in ` + path + ", so the server is taken to have them too.")
	hidden.NoRoleBackend = hidden.NoRoleBackend || shown.NoRoleBackend
	hidden.RoleBackendAssumed = shown.RoleBackendAssumed
	hidden.PermissionClass = cmp.Or(hidden.PermissionClass, shown.PermissionClass)
	return backend.WithAuthorization(server, hidden)
}
