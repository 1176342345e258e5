package rules

import (
	"context"

	"pulp-rbac/pkg/rbac"
)

// Expand gives the state that an apply would bring about, without the search for who gains and loses by it.
func (f *File) Expand(ctx context.Context, site *rbac.State) (*Wanted, error) {
	return f.expand(ctx, site, "")
}
