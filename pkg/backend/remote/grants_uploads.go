package remote

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// listGrants reads a list of a holder's grants. An old Pulp cannot write the content_object of a grant on an upload, and answers
// 500 to any list that has one, as for every user with an unfinished upload. Such a list is read again without that field.
func (s *Server) listGrants(ctx context.Context, l listing) (backend.Page[grant], error) {
	page, err := list[grant](ctx, s.api, l)
	object := l.Filters.Get("content_object")
	if statusOf(err) != http.StatusInternalServerError || object == noObject {
		return page, err
	}
	l.Filters = maps.Clone(l.Filters)
	l.Filters.Set("fields", strings.Replace(l.Filters.Get("fields"), ",content_object", "", 1))
	if page, err = list[grant](ctx, s.api, l); err != nil {
		return page, err
	}
	if object != "" {
		for i := range page.Rows {
			page.Rows[i].Object = object
		}
		return page, nil
	}
	objects, err := s.objectsOfGrants(ctx, l.path, page.Rows)
	var kept []grant
	for _, g := range page.Rows {
		var exists bool
		if g.Object, exists = objects[g.Href]; exists {
			kept = append(kept, g)
		}
	}
	return backend.Page[grant]{Rows: kept, Count: page.Count - len(page.Rows) + len(kept)}, err
}

// objectsOfGrants returns each grant's object by the grant's href. It leaves out a grant that has gone meanwhile.
func (s *Server) objectsOfGrants(ctx context.Context, path string, grants []grant) (map[string]string, error) {
	objects, err := s.uploadsOfGrants(ctx, path)
	if err != nil {
		return nil, err
	}
	var others []string
	for _, g := range grants {
		if objects[g.Href] == "" {
			others = append(others, idIn(&g.Href))
		}
	}
	lists, err := gather(ctx, inFilters(others), func(ctx context.Context, ids string) ([]grant, error) {
		return rowsOf[grant](ctx, s.api, whole(path, "", "fields", "pulp_href,content_object", "pulp_id__in", ids))
	})
	for _, g := range slices.Concat(lists...) {
		objects[g.Href] = g.Object
	}
	return objects, err
}

// uploadsOfGrants finds a holder's grants on uploads, by asking for those on each upload.
func (s *Server) uploadsOfGrants(ctx context.Context, path string) (map[string]string, error) {
	f := s.finder()
	domains, err := f.domainsOf(ctx, rbac.TypeUploads)
	if err != nil {
		return nil, err
	}
	byDomain, err := gather(ctx, domains, func(ctx context.Context, domain string) ([]item, error) {
		return f.list(ctx, listKey{domain: domain, typ: rbac.TypeUploads})
	})
	if err != nil {
		return nil, err
	}
	uploads := slices.Concat(byDomain...)
	byUpload, err := gather(ctx, uploads, func(ctx context.Context, upload item) ([]grant, error) {
		grants, err := rowsOf[grant](ctx, s.api, whole(path, "", "fields", "pulp_href", "content_object", upload.Href))
		if statusOf(err) == http.StatusBadRequest { // The upload has ended since it was listed.
			return nil, nil
		}
		return grants, err
	})
	found := map[string]string{}
	for i, grants := range byUpload {
		for _, g := range grants {
			found[g.Href] = uploads[i].Href
		}
	}
	return found, err
}
