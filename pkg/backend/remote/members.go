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
	href, err := m.hrefIn(ctx, group, username)
	if err != nil {
		return m.groups().missing(m.group, err)
	}
	if href == "" {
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
	r := request{method: http.MethodDelete, path: path.Join(group.path(), "users", user.id)}
	return m.api.deleteAndCheck(ctx, r, func() (bool, error) {
		href, err := m.hrefIn(ctx, group, username)
		return href != "", err
	})
}

// hrefIn returns the href of a group's member, or nothing for a user who is none.
func (m members) hrefIn(ctx context.Context, group place, username string) (string, error) {
	all, err := rowsOf[backend.Member](ctx, m.api, whole(group.path()+"/users", ""))
	i := slices.IndexFunc(all, func(member backend.Member) bool { return member.Username == username })
	if i < 0 {
		return "", err
	}
	return all[i].Href, nil
}
