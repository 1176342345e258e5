package remote

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// find returns the object of a reference, an href or a PRN.
func (f *finder) find(ctx context.Context, text string) (item, error) {
	if rbac.IsAddress(text) {
		return f.findAddress(ctx, text)
	}
	ref, err := rbac.ParseRef(text)
	if err != nil {
		return item{}, err
	}
	domain := cmp.Or(ref.Domain, rbac.DefaultDomain)
	if err := f.checkDomain(ctx, domain); err != nil {
		return item{}, err
	}
	s := listKey{domain: domain, typ: ref.Type, name: ref.Name}
	if isSitewide(s.typ) {
		s.domain = rbac.DefaultDomain
	}
	if err := f.checkType(ctx, s.typ); err != nil {
		return item{}, err
	}
	model := f.catalog().ObjectModel(s.typ)
	named := model == nil || model.Named
	if named && isFilterable(s.name) {
		items, err := f.list(ctx, s)
		if err != nil {
			return item{}, err
		}
		if len(items) > 0 {
			return items[0], nil
		}
	}
	if rbac.IsUUID(s.name) {
		if it, err := f.at(ctx, place{s.domain, s.typ, s.name}); !isMissing(err) {
			return it, err
		}
	}
	return item{}, f.noObject(ctx, s, named)
}

// noObject suggests the same name in another domain, then like names in this one.
// The object is missing whether or not those can be read.
func (f *finder) noObject(ctx context.Context, s listKey, named bool) error {
	var names, domains []string
	if named {
		names, _ = f.names.get(ctx, listKey{domain: s.domain, typ: s.typ}, func() ([]string, error) {
			return f.api.names(ctx, s.typ, s.domain, "name")
		})
		domains, _ = f.domainsOf(ctx, s.typ)
	}
	if s.typ == rbac.TypeDomains {
		return rbac.NotFound(rbac.KindDomain, s.name, names)
	}
	missing := &rbac.NotFoundError{
		Kind: rbac.KindObject, Name: rbac.NewRef(s.domain, s.typ, s.name).String(), Hint: `"pulp-rbac object list" shows those that exist`,
	}
	for _, domain := range domains[:min(len(domains), maxSingleReads)] {
		if len(domains) > 1 && isFilterable(s.name) {
			if items, _ := f.list(ctx, listKey{domain, s.typ, s.name}); len(items) > 0 {
				missing.Nearest = append(missing.Nearest, items[0].ref().String())
			}
		}
	}
	for _, name := range rbac.Nearest(s.name, names) {
		missing.Nearest = append(missing.Nearest, rbac.NewRef(s.domain, s.typ, name).String())
	}
	return missing
}

func (f *finder) findAddress(ctx context.Context, text string) (item, error) {
	address, err := rbac.ParseAddress(text)
	if err != nil {
		return item{}, err
	}
	var places []place
	if address.Model == "" {
		if p, err := f.api.placeOf(text); err == nil {
			places = append(places, p)
		}
	} else if endpoint := f.catalog().EndpointAt(address); endpoint != nil && isID(address.ID) {
		// A PRN does not say which domain its object is in.
		domains, err := f.domainsOf(ctx, endpoint.Name)
		if err != nil {
			return item{}, err
		}
		for _, domain := range domains {
			places = append(places, place{domain, endpoint.Name, address.ID})
		}
	}
	for _, p := range places {
		if it, err := f.at(ctx, p); !isMissing(err) {
			return it, err
		}
	}
	return item{}, &rbac.NotFoundError{Kind: rbac.KindObject, Name: text}
}

// checkType refuses a type that the server lacks. One of a plugin that the catalog does not know is left for the server to judge.
func (f *finder) checkType(ctx context.Context, typ string) error {
	if e := f.catalog().Endpoint(typ); e != nil && e.Plugin == catalog.Core && f.catalog().ObjectModel(typ) != nil {
		return nil
	}
	site, err := f.site(ctx)
	if err != nil {
		return err
	}
	if site.ObjectModel(typ) != nil || site.Endpoint(typ) == nil && isPath(typ) && ofUnknownPlugin(site, typ) {
		return nil
	}
	missing := rbac.NotFound(rbac.KindObjectType, typ, site.ObjectTypes())
	if e := f.catalog().Endpoint(typ); e != nil && site.Endpoint(typ) == nil {
		missing.Nearest = nil
		missing.Hint = "the server lacks the plugin " + e.Plugin
		if site.Installed()[e.Plugin] != "" {
			missing.Hint = site.WhyAbsent(typ)
		}
	}
	return missing
}

func ofUnknownPlugin(site *catalog.Catalog, typ string) bool {
	words := strings.Split(typ, "/")
	return slices.ContainsFunc(site.UnknownPlugins(), func(plugin string) bool {
		return slices.Contains(words, plugin) || slices.Contains(words, "pulp_"+plugin)
	})
}

// site returns the catalog of the server's plugins.
func (f *finder) site(ctx context.Context) (*catalog.Catalog, error) {
	status, err := f.api.status(ctx)
	if err != nil {
		return nil, err
	}
	return status.catalog, nil
}

// checkDomain refuses a domain that no path could name.
func (f *finder) checkDomain(ctx context.Context, domain string) error {
	if domain == rbac.DefaultDomain {
		return nil
	}
	on, err := f.api.hasDomains(ctx)
	switch {
	case err != nil:
		return err
	case !on:
		return &rbac.NotFoundError{Kind: rbac.KindDomain, Name: domain, Hint: "domains are off on this server"}
	case !isPath(domain) || strings.Contains(domain, "/"):
		return &rbac.NotFoundError{Kind: rbac.KindDomain, Name: domain}
	default:
		return nil
	}
}

func (f *finder) domains(ctx context.Context) ([]item, error) {
	return f.list(ctx, listKey{domain: rbac.DefaultDomain, typ: rbac.TypeDomains})
}

// domainsOf returns the domains that may hold objects of a type: the domain of requests, then those that the caller can see.
func (f *finder) domainsOf(ctx context.Context, typ string) ([]string, error) {
	on, err := f.api.hasDomains(ctx)
	if err != nil || !on || isSitewide(typ) {
		return []string{rbac.DefaultDomain}, err
	}
	domains, err := f.domains(ctx)
	names := []string{f.api.domain}
	for _, domain := range domains {
		if domain.Name != f.api.domain {
			names = append(names, domain.Name)
		}
	}
	return names, err
}
