package backend

import "context"

// Routed is a backend that can say under which paths its site answers. Both of ours are.
type Routed interface {
	// Prefix returns the site's value of a setting in [pulp-rbac/pkg/rbac.State.Prefixes], or "" if it is the usual one or is not known.
	Prefix(ctx context.Context, setting string) (string, error)
	// LacksAPIV4 reports whether the site is known to answer 404 under api/v4/.
	LacksAPIV4(ctx context.Context) (bool, error)
}
