package remote

import (
	"context"
	"net/http"
	"path"
	"slices"

	"pulp-rbac/pkg/backend"
)

type members struct {
	*Server
	group backend.Key
}

func (m members) List(ctx context.Context, query backend.Query) (backend.Page[backend.Member], error) {
	group, err := m.groups().locate(ctx, m.group)
	if err != nil {
		return backend.Page[backend.Member]{}, err
	}
	page, err := list[backend.Member](ctx, m.api, listing{path: group.path() + "/users", Query: query})
	return page, m.groups().missing(m.group, err)
}

func (m members) Add(ctx context.Context, username string) (member backend.Member, err error) {
	body := map[string]string{"username": username}
	err = m.groups().at(ctx, m.group, request{method: http.MethodPost, path: "users", body: body}, &member)
	return member, m.explainMissingName(ctx, backend.RoleHolders{Users: []string{username}}, err)
}

// Remove finds the user's id among the members, which a group's owner may read, though not the users.
func (m members) Remove(ctx context.Context, username string) error {
	group, err := m.groups().locate(ctx, m.group)
	if err != nil {
		return err
	}
	all, err := rowsOf[backend.Member](ctx, m.api, whole(group.path()+"/users", ""))
	if err != nil {
		return m.groups().missing(m.group, err)
	}
	var href string
	if i := slices.IndexFunc(all, func(member backend.Member) bool { return member.Username == username }); i >= 0 {
		href = all[i].Href
	} else {
		// Pulp lets one who is no member be removed.
		user, err := m.users().Find(ctx, backend.Key{Name: username})
		if err != nil {
			return err
		}
		href = user.Href
	}
	user, err := m.api.placeOf(href)
	if err != nil {
		return err
	}
	return m.api.call(ctx, request{method: http.MethodDelete, path: path.Join(group.path(), "users", user.id)}, nil)
}
