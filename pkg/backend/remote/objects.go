package remote

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

type objects struct{ *Server }

// List with no type leaves out content and tasks, of which a real site has millions.
func (o objects) List(ctx context.Context, query backend.ObjectQuery) (all []backend.Object, err error) {
	o.api.signIn()
	// A domain that the user did not name came from the server's list, and has been deleted or renamed since.
	domainGone := func(err error) bool {
		missing, ok := errors.AsType[*missingDomainError](err)
		return ok && missing.Name != query.Domain && missing.Name != o.api.domain
	}
	err = o.rereading(domainGone, func() (err error) {
		all, err = o.list(ctx, query)
		return err
	})
	return all, err
}

func (o objects) list(ctx context.Context, query backend.ObjectQuery) ([]backend.Object, error) {
	v := o.finder().inventory()
	keys, err := v.listsFor(ctx, query)
	if err != nil {
		return nil, err
	}
	_, err = gather(ctx, keys, func(ctx context.Context, s listKey) ([]item, error) {
		items, err := v.listInFull(ctx, s)
		if query.Type == "" && (statusOf(err) == http.StatusForbidden && isRefusedByPolicy(err) || isMissing(err)) {
			return nil, nil
		}
		v.add(items...)
		return items, err
	})
	if err != nil {
		return nil, err
	}
	items := slices.DeleteFunc(v.items(), func(it item) bool { return query.Name != "" && it.Name != query.Name })
	return o.described(ctx, v.finder, items)
}

func (f *finder) listsFor(ctx context.Context, query backend.ObjectQuery) ([]listKey, error) {
	site, err := f.site(ctx)
	if err != nil {
		return nil, err
	}
	types := []string{query.Type}
	if query.Type == "" {
		types = append(listedTypes(site), rbac.TypeGroups)
		if on := f.api.domainsOn.Load(); *on {
			types = append(types, rbac.TypeDomains)
		}
	} else if familyOf(query.Type) != query.Type {
		if err := f.checkType(ctx, query.Type); err != nil {
			return nil, err
		}
	}
	var keys []listKey
	for _, typ := range types {
		domains := []string{query.Domain}
		if query.Domain == "" || isSitewide(typ) {
			domains, err = f.domainsOf(ctx, typ)
		} else {
			err = f.checkDomain(ctx, query.Domain)
		}
		if err != nil {
			return nil, err
		}
		if query.Type == "" && isSitewide(typ) && cmp.Or(query.Domain, rbac.DefaultDomain) != rbac.DefaultDomain {
			continue
		}
		name := ""
		if isFilterable(query.Name) && hasNames(site, typ) {
			name = query.Name
		}
		for _, domain := range domains {
			keys = append(keys, listKey{domain, typ, name})
		}
	}
	return keys, nil
}

func hasNames(site *catalog.Catalog, typ string) bool {
	if model := site.ObjectModel(typ); model != nil {
		return model.Named
	}
	return typ != "publications" && familyOf(typ) != typeContent
}

// listedTypes are the families and the other types in a domain that people make and name, or that a policy governs.
func listedTypes(site *catalog.Catalog) []string {
	var types []string
	for _, typ := range site.ObjectTypes() {
		e := site.Endpoint(typ)
		if (e.Policy == catalog.Stored || hasNames(site, typ)) && e.Action("list") != nil && !isNumerous(typ) && !isSitewide(typ) {
			types = append(types, cmp.Or(familyOf(typ), typ))
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}

// described names the items' links as far as the caller can see them.
func (o objects) described(ctx context.Context, f *finder, items []item) ([]backend.Object, error) {
	v := f.inventory()
	v.add(items...)
	// Each piece of content takes a request to say where it is.
	if len(items) <= mostContent || familyOf(items[0].typ) != typeContent {
		if err := v.follow(ctx); err != nil && !isRefusedByPolicy(err) {
			return nil, err
		}
	}
	v.linkCachedImages()
	v.linkPublications()
	all := make([]backend.Object, len(items))
	for i, it := range items {
		all[i], _ = v.describe(it)
	}
	return all, nil
}

func (o objects) Find(ctx context.Context, ref string) (backend.Object, error) {
	o.api.signIn()
	f := o.finder()
	it, err := f.find(ctx, ref)
	if err != nil {
		return backend.Object{}, err
	}
	all, err := o.described(ctx, f, []item{it})
	if err != nil {
		return backend.Object{}, err
	}
	return all[0], nil
}

func (objects) Add(context.Context, rbac.Object) (backend.Object, error) {
	return backend.Object{}, rbac.Invalidf("objects on a server are made with pulp-cli, as in: pulp rpm repository create --name NAME")
}

func (objects) Remove(context.Context, string) error {
	return rbac.Invalidf("objects on a server are removed with pulp-cli, as in: pulp rpm repository destroy --name NAME")
}

func (o objects) Holders(ctx context.Context, ref string) ([]backend.RoleHolders, error) {
	var body struct {
		Roles []backend.RoleHolders `json:"roles"`
	}
	err := o.act(ctx, ref, request{method: http.MethodGet, path: "list_roles"}, &body)
	return body.Roles, err
}

func (o objects) MyPermissions(ctx context.Context, ref string) ([]string, error) {
	var body struct {
		Permissions []string `json:"permissions"`
	}
	err := o.act(ctx, ref, request{method: http.MethodGet, path: "my_permissions"}, &body)
	return body.Permissions, err
}

func (o objects) AddRole(ctx context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	return o.changeRole(ctx, ref, "add_role", holders)
}

func (o objects) RemoveRole(ctx context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	return o.changeRole(ctx, ref, "remove_role", holders)
}

func (o objects) changeRole(ctx context.Context, ref, action string, holders backend.RoleHolders) (done backend.RoleHolders, err error) {
	// Pulp refuses null for an empty list.
	holders.Users, holders.Groups = append([]string{}, holders.Users...), append([]string{}, holders.Groups...)
	err = o.act(ctx, ref, request{method: http.MethodPost, path: action, body: holders}, &done)
	return done, o.explainMissingName(ctx, holders, err)
}

// act sends one of an object's own actions, which is the request's path.
func (o objects) act(ctx context.Context, ref string, r request, into any) error {
	f := o.finder()
	it, err := f.find(ctx, ref)
	if err != nil {
		return err
	}
	if e := f.catalog().Endpoint(it.typ); e != nil && e.Action(r.path) == nil {
		return rbac.Invalidf("%s has no %s action; use user role-assignment or group role-assignment", it.typ, r.path)
	}
	r.domain, r.path = it.domain, it.path()+"/"+r.path
	return o.api.call(ctx, r, into)
}
