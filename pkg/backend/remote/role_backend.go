package remote

import (
	"context"
	"net/http"
	"slices"

	"pulp-rbac/pkg/catalog"
)

// RoleBackend is what the API shows of Pulp's role backend.
type RoleBackend int

// It is unseen unless the caller is a superuser who holds a role on some object, as whoever has made one does.
const (
	RoleBackendUnseen RoleBackend = iota
	RoleBackendOn
	RoleBackendOff
)

// firstGrants is how many of a holder's assignments are read at first. One of those can nearly always show the role backend.
const firstGrants = 8

// ownGrant is one of the caller's assignments, with its role's permissions.
type ownGrant struct {
	grant
	Permissions []string `json:"permissions"`
}

// RoleBackend asks for the caller's permissions on an object that they hold a role on, themselves or through a group.
// Only the role backend lists any.
func (s *Server) RoleBackend(ctx context.Context) (RoleBackend, error) {
	return s.api.roleBackend.get(ctx, struct{}{}, func() (RoleBackend, error) {
		if s.api.absent {
			return RoleBackendUnseen, errNoAPI
		}
		// The manager command may be waiting for this, so the status is the API's alone.
		status, err := s.api.plainStatus(ctx)
		if err != nil {
			return RoleBackendUnseen, err
		}
		holders, err := s.ownHolders(ctx)
		for _, h := range holders {
			if seen, err := s.probeGrantsOf(ctx, status.catalog, h); seen != RoleBackendUnseen || unlessRefused(err) != nil {
				return seen, err
			}
		}
		return RoleBackendUnseen, unlessRefused(err)
	})
}

// ownHolders returns the caller and their groups.
func (s *Server) ownHolders(ctx context.Context) ([]holder, error) {
	name := s.api.caller(ctx)
	if name == "" {
		return nil, nil
	}
	user, err := remember(ctx, &s.cache.Load().usersByName, s.users(), name)
	if err != nil {
		return nil, err
	}
	holders := []holder{userHolder(user)}
	for _, group := range user.Groups {
		holders = append(holders, groupHolder(group.Name, group.Href))
	}
	return holders, nil
}

// probeGrantsOf reads a holder's grants until one shows the role backend.
func (s *Server) probeGrantsOf(ctx context.Context, site *catalog.Catalog, h holder) (RoleBackend, error) {
	refusing := map[string]bool{} // The types whose policy keeps my_permissions from the caller.
	l := whole(h.path(), "", "fields", "pulp_href,content_object,permissions").first(firstGrants)
	for {
		grants, err := rowsOf[ownGrant](ctx, s.api, l)
		if err != nil {
			return RoleBackendUnseen, err
		}
		for _, g := range grants {
			typ := typeIn(site, g.Object)
			if refusing[typ] || !g.showsIn(site) {
				continue
			}
			seen, err := s.probe(ctx, g.grant)
			if seen != RoleBackendUnseen || unlessRefused(err) != nil {
				return seen, err
			}
			refusing[typ] = err != nil && statusOf(err) != http.StatusNotFound && !isNotFound(err)
		}
		if len(grants) < l.Limit {
			return RoleBackendUnseen, nil
		}
		l.Offset += l.Limit
		l.Limit = min(l.Limit*firstGrants, pageSize)
	}
}

// showsIn reports whether the grant gives a permission that its object's my_permissions would list.
func (g ownGrant) showsIn(site *catalog.Catalog) bool {
	typ := typeIn(site, g.Object)
	model := site.ObjectModel(typ)
	return model != nil && site.Endpoint(typ).Action("my_permissions") != nil &&
		slices.ContainsFunc(g.Permissions, func(name string) bool { return slices.Contains(model.Permissions, name) })
}

func (s *Server) probe(ctx context.Context, g grant) (RoleBackend, error) {
	object, err := s.api.placeOf(g.Object)
	if err != nil {
		return RoleBackendUnseen, err
	}
	var body struct {
		Permissions []string `json:"permissions"`
	}
	r := request{method: http.MethodGet, domain: object.domain, path: object.path() + "/my_permissions"}
	if err := s.api.call(ctx, r, &body); err != nil || body.Permissions == nil {
		return RoleBackendUnseen, err
	}
	if len(body.Permissions) > 0 {
		return RoleBackendOn, nil
	}
	// The list is empty too if the role has just been taken away.
	assignment, err := s.api.placeOf(g.Href)
	if err == nil {
		err = s.api.get(ctx, assignment.path(), nil)
	}
	if err != nil {
		return RoleBackendUnseen, err
	}
	return RoleBackendOff, nil
}

// unlessRefused drops an error that is Pulp's answer to that one request, and keeps a failure to reach it or to sign in.
func unlessRefused(err error) error {
	if isRefusal(statusOf(err)) || isNotFound(err) {
		return nil
	}
	return err
}

// isRefusal reports whether a status is one that a policy can end a signed-in request with.
func isRefusal(status int) bool {
	return slices.Contains([]int{http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound, http.StatusInternalServerError}, status)
}
