package remote

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"sync"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// finder reads objects, each at most once. What it returns is shared, and must not be changed.
type finder struct {
	api     *client
	catalog func() *catalog.Catalog
	lists   memo[listKey, []item]
	items   memo[place, item]
	holders memo[place, []string]
	names   memo[listKey, []string]
	// policySite is the policies in force, read only to explain a failure.
	policySite memo[struct{}, *evaluator.Site]
}

// listKey names a list of objects: those of one type or family in one domain, and with a name only those that have it.
type listKey struct{ domain, typ, name string }

func (s *Server) finder() *finder {
	return &finder{api: s.api, catalog: sync.OnceValue(catalog.Fresh)}
}

// list returns a list's objects. If the type's policy refuses the read, it uses the family's endpoint.
func (f *finder) list(ctx context.Context, s listKey) ([]item, error) {
	return f.lists.get(ctx, s, func() ([]item, error) {
		var filter []string
		if s.name != "" {
			filter = []string{"name", s.name}
		}
		items, err := f.read(ctx, s, filter...)
		if filter != nil && statusOf(err) == http.StatusBadRequest { // Not every type that has names can be filtered by them.
			items, err = f.read(ctx, s)
		}
		mayHideSome := err == nil && plugins.TypeOf(s.typ).HiddenUnlessServed && (s.name == "" || len(items) == 0)
		if isRefusedByPolicy(err) || mayHideSome {
			items, err = f.readFallback(ctx, s, err, filter...)
		}
		return slices.DeleteFunc(items, func(it item) bool { return s.name != "" && it.Name != s.name }), err
	})
}

// readFallback reads a list that its own policy refused: from the family's endpoint, or for one group from its members'
// records. If that is not possible, it returns the refusal.
func (f *finder) readFallback(ctx context.Context, s listKey, refusal error, filter ...string) ([]item, error) {
	if s.typ == rbac.TypeGroups && s.name != "" {
		users, err := rowsOf[backend.User](ctx, f.api, whole("users", "").first(maxCandidates))
		if err != nil && !isRefusedByPolicy(err) {
			return nil, err
		}
		for _, user := range users {
			if i := slices.IndexFunc(user.Groups, func(g backend.UserGroup) bool { return g.Name == s.name }); i >= 0 {
				items := []item{{Identity: user.Groups[i].Identity, Name: s.name}}
				return items, items[0].settle(f.api, f.catalog())
			}
		}
	}
	family := familyOf(s.typ)
	if family == "" || family == s.typ {
		return nil, refusal
	}
	items, err := f.read(ctx, listKey{domain: s.domain, typ: family}, filter...)
	if isRefusedByPolicy(err) || isMissing(err) {
		err = cmp.Or(refusal, err)
	}
	if err != nil {
		return nil, err
	}
	items = slices.DeleteFunc(items, func(it item) bool { return it.typ != s.typ })
	for i := range items {
		if ownFields(s.typ) != "" {
			items[i].unread = refusal
		}
	}
	return items, nil
}

func (f *finder) read(ctx context.Context, s listKey, filter ...string) ([]item, error) {
	items, err := rowsOf[item](ctx, f.api, whole(s.typ, s.domain, append(filter, "fields", fieldsOf(s.typ))...))
	for i := range items {
		it := &items[i]
		if err := it.settle(f.api, f.catalog()); err != nil {
			return nil, err
		}
		if it.servesNothing && it.typ != s.typ {
			it.servesNothing, it.mayServe = false, true
		}
	}
	return items, f.markBrokenPolicy(ctx, place{domain: s.domain, typ: s.typ}, err)
}

// count returns how many objects a list has.
func (f *finder) count(ctx context.Context, s listKey) (int, error) {
	page, err := list[item](ctx, f.api, whole(s.typ, s.domain, "fields", fieldsOf(s.typ)).first(1))
	return page.Count, f.markBrokenPolicy(ctx, place{domain: s.domain, typ: s.typ}, err)
}

// at returns the object at a place. A miss is the server's own 404.
func (f *finder) at(ctx context.Context, p place) (item, error) {
	return f.items.get(ctx, p, func() (it item, err error) {
		r := request{method: http.MethodGet, domain: p.domain, path: p.path(), query: url.Values{"fields": {fieldsOf(p.typ)}}}
		if err = f.api.call(ctx, r, &it); err == nil {
			err = it.settle(f.api, f.catalog())
			return it, err
		}
		err = f.markBrokenPolicy(ctx, p, err)
		hidden := isMissing(err) && plugins.TypeOf(p.typ).HiddenUnlessServed
		if !isRefusedByPolicy(err) && !hidden {
			return it, err
		}
		// A policy can close retrieve and leave list open.
		s := listKey{domain: p.domain, typ: p.typ}
		items, listErr := f.read(ctx, s, "pulp_id__in", p.id)
		if isRefusedByPolicy(listErr) || hidden {
			items, listErr = f.readFallback(ctx, s, err, "pulp_id__in", p.id)
		}
		switch {
		case listErr != nil:
			return it, listErr
		case len(items) == 0:
			return it, &statusError{status: http.StatusNotFound, fromAPI: true, error: errors.New("the server has no " + p.path())}
		default:
			return items[0], nil
		}
	})
}

// withHolders returns a piece of content with the repositories that hold it in any version, which is what scoping looks at.
func (f *finder) withHolders(ctx context.Context, it item) (item, error) {
	if familyOf(it.typ) != typeContent {
		return it, nil
	}
	var err error
	it.holders, err = f.holders.get(ctx, it.place, func() ([]string, error) {
		versions, err := rowsOf[backend.Identity](ctx, f.api, whole("repository_versions", it.domain, "content", it.Href, "fields", "pulp_href"))
		// The filter refuses content that has been cleaned up since it was listed.
		if statusOf(err) == http.StatusBadRequest && isGone(f.api.call(ctx, request{method: http.MethodGet, domain: it.domain, path: it.path()}, nil)) {
			return nil, nil
		}
		var hrefs []string
		for _, version := range versions {
			hrefs = append(hrefs, repositoryOf(version.Href))
		}
		slices.Sort(hrefs)
		return slices.Compact(hrefs), f.markBrokenPolicy(ctx, place{domain: it.domain, typ: "repository_versions"}, err)
	})
	return it, err
}
