package requests

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// OnBackend returns a reader that asks a backend for just the objects that its requests name, for as long as the context lasts.
func OnBackend(ctx context.Context, b backend.Backend) (*Reader, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	site := backendObjects{ctx, b}
	contentPrefix, err := site.prefix(plugins.ContentPrefix().Setting)
	if err != nil {
		return nil, err
	}
	reader := newReader(info.Catalog, info.Domain != "", contentPrefix, site)
	reader.live = info.Live
	return reader, nil
}

type backendObjects struct {
	ctx context.Context
	backend.Backend
}

func (b backendObjects) withID(typ, domain, id string) (string, error) {
	href := usualRoot + strings.TrimPrefix(domain+apiPath, "/") + typ + "/" + id + "/"
	switch key := (backend.Key{Href: href}); typ {
	case "users":
		user, err := b.Users().Find(b.ctx, key)
		return rbac.NewRef("", typ, user.Username).String(), err
	case "roles":
		role, err := b.Roles().Find(b.ctx, key)
		return rbac.NewRef("", typ, role.Name).String(), err
	case "access_policies":
		policy, err := b.Policies().Find(b.ctx, key)
		return rbac.NewRef("", typ, policy.ViewsetName).String(), err
	default:
		site, err := b.Facts(b.ctx, rbac.Question{Action: "retrieve", Type: typ, Object: href})
		if err == nil {
			_, err = site.Object(href)
		}
		return href, err
	}
}

func (b backendObjects) ofType(typ, domain string) ([]*rbac.Object, error) {
	// Only a caller who may read the facts is sure to see every object.
	if _, err := b.Facts(b.ctx, rbac.Question{Action: "retrieve", Type: typ}); err != nil {
		return nil, err
	}
	listed, err := b.Objects().List(b.ctx, backend.ObjectQuery{Type: typ, Domain: domain})
	objects := make([]*rbac.Object, len(listed))
	for i := range listed {
		objects[i] = &listed[i].Object
	}
	return objects, err
}

// lacksDomain leaves a failure for the reads that follow to report.
func (b backendObjects) lacksDomain(name string) bool {
	if _, err := b.Facts(b.ctx, rbac.Question{Action: "retrieve", Type: "users"}); err != nil {
		return false // Such a caller may not see every domain.
	}
	domains, err := b.Objects().List(b.ctx, backend.ObjectQuery{Type: rbac.TypeDomains})
	return err == nil && !slices.ContainsFunc(domains, func(o backend.Object) bool { return o.Name == name })
}

func (b backendObjects) prefix(setting string) (string, error) {
	if routed, ok := b.Backend.(backend.Routed); ok {
		return routed.Prefix(b.ctx, setting)
	}
	return "", nil
}

func (b backendObjects) lacksAPIV4() (bool, error) {
	if routed, ok := b.Backend.(backend.Routed); ok {
		return routed.LacksAPIV4(b.ctx)
	}
	return false, nil
}
