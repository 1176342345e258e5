package completion

import (
	"context"
	"errors"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Resolver returns one for the objects that the backend's caller can see.
// If listed is not nil, it gets what the backend returned for each object, which has the href.
func Resolver(ctx context.Context, b backend.Backend, info backend.Info, listed map[*rbac.Object]backend.Object) *names.Resolver {
	return names.New(info.Catalog, info.Domain, func(typ, domain, name string) ([]*rbac.Object, error) {
		objects, err := b.Objects().List(ctx, backend.ObjectQuery{Type: typ, Domain: domain, Name: name})
		plain := make([]*rbac.Object, len(objects))
		for i := range objects {
			plain[i] = &objects[i].Object
			if listed != nil {
				listed[plain[i]] = objects[i]
			}
		}
		return plain, err
	})
}

// matches returns the objects that a pattern matches, which may be none.
func matches(ctx context.Context, b backend.Backend, target names.Target) ([]*rbac.Object, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	target.AlwaysPattern = true
	match, err := Resolver(ctx, b, info, nil).Find(target)
	if errors.As(err, new(*names.NoMatchError)) {
		return nil, nil
	}
	return match.Objects, err
}
