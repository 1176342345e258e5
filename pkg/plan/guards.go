package plan

import (
	"context"
	"errors"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// guardWriter is what [PushOptions.Guards] needs of a backend's objects. Both backends have it.
type guardWriter interface {
	AddGuard(ctx context.Context, guard rbac.Object) error
	Protect(ctx context.Context, distribution, guard string) error
}

func guardWrite(do func(context.Context, guardWriter) error) write {
	return func(ctx context.Context, b backend.Backend) error {
		for objects := b.Objects(); ; {
			switch found := objects.(type) {
			case guardWriter:
				return do(ctx, found)
			case interface{ Unwrap() backend.Objects }:
				objects = found.Unwrap()
			default:
				return errors.New("this backend cannot create content guards or set them")
			}
		}
	}
}

// withGuardsOf returns the server's objects with the file's RBAC guards, and with the guards of those distributions that have none.
func withGuardsOf(file, server []rbac.Object) []rbac.Object {
	objects := slices.Clone(server)
	index := make(map[rbac.Ref]int, len(server))
	for i := range server {
		index[server[i].Ref()] = i
	}
	for _, o := range file {
		switch i, exists := index[o.Ref()]; {
		case o.Type == rbac.TypeRBACGuards && !exists:
			objects = append(objects, o)
		case o.Type == rbac.TypeRBACGuards:
			objects[i].Description = o.Description
		case exists && objects[i].ContentGuard == "" && rbac.Link{Kind: "distributions"}.Fits(o.Type):
			objects[i].ContentGuard = o.ContentGuard
		}
	}
	return objects
}

// objectWrites makes one of the changes that [withGuardsOf] leads to.
func (r *simulator) objectWrites(site siteCopy, c Change) ([]write, error) {
	ref, err := rbac.ParseRef(c.Name)
	if err != nil {
		return nil, err
	}
	wanted := *r.wantedObjects[ref]
	wanted.Description = stored.Text(wanted.Description)
	switch {
	case wanted.Type != rbac.TypeRBACGuards:
		return []write{guardWrite(func(ctx context.Context, w guardWriter) error { return w.Protect(ctx, c.Name, wanted.ContentGuard) })}, nil
	case c.Op == Update:
		return []write{func(ctx context.Context, b backend.Backend) error {
			found, err := b.Objects().Find(ctx, c.Name)
			if err == nil {
				_, err = b.Guards().Update(ctx, backend.Key{Href: found.Href}, backend.GuardChange{Description: &wanted.Description})
			}
			return err
		}}, nil
	}
	given, err := site.GivenByHooks(ref.Type, ref.Domain)
	create := guardWrite(func(ctx context.Context, w guardWriter) error { return w.AddGuard(ctx, wanted) })
	return append([]write{create}, removeAll(r.unwanted(given, c.Name), c.Name)...), err
}
