package plan

import (
	"cmp"
	"context"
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

// guardReplacer is what [PushOptions.ReplaceGuards] needs besides.
type guardReplacer interface {
	ReplaceGuard(ctx context.Context, distribution, old, guard string) error
}

func guardWrite(do func(context.Context, guardWriter) error) write {
	return objectsWrite("create content guards or set them", do)
}

// withGuardsOf returns the server's objects with the file's RBAC guards, and with the guards of those distributions that have none.
// With replace, the others get theirs too, but none is left without.
func withGuardsOf(file, server []rbac.Object, replace bool) []rbac.Object {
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
		case !exists || o.ContentGuard == "" || !(rbac.Link{Kind: "distributions"}).Fits(o.Type):
		case replace || objects[i].ContentGuard == "":
			objects[i].ContentGuard = o.ContentGuard
		}
	}
	return objects
}

// withReplacedGuards returns the objects with each distribution behind the guard that the changes take it from.
func withReplacedGuards(objects []rbac.Object, changes []Change) []rbac.Object {
	replaced := map[string]string{}
	for _, c := range changes {
		if guard := c.replacedGuard(); guard != "" {
			replaced[c.Name] = guard
		}
	}
	if len(replaced) == 0 {
		return objects
	}
	objects = slices.Clone(objects)
	for i := range objects {
		o := &objects[i]
		o.ContentGuard = cmp.Or(replaced[o.Ref().String()], o.ContentGuard)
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
	case c.replacedGuard() != "":
		return []write{objectsWrite("replace content guards", func(ctx context.Context, w guardReplacer) error {
			return w.ReplaceGuard(ctx, c.Name, c.replacedGuard(), wanted.ContentGuard)
		})}, nil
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
