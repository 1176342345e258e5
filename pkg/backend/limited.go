package backend

import (
	"context"

	"pulp-rbac/pkg/rbac"
)

// Limited is a backend whose caller may be kept from the site's users, roles and policies. Both of ours are.
type Limited interface {
	// BareState returns what such a caller knows of the site before they read any object: its plugins and its settings.
	// It returns nil for a caller who may read everything.
	BareState(ctx context.Context) (*rbac.State, error)
}
