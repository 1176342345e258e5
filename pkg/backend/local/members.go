package local

import (
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/rbac"
)

const membersEndpoint = "groups/users"

type members struct {
	*site
	key backend.Key
}

func (s *site) Members(group backend.Key) backend.Members { return members{s, group} }

// List ignores filters and orderings, as Pulp does here.
func (c members) List(_ context.Context, query backend.Query) (backend.Page[backend.Member], error) {
	group, err := c.groupFor(c.key, membersEndpoint, "list")
	if err != nil {
		return backend.Page[backend.Member]{}, err
	}
	return listing.Cut(c.memberRecords(c.store.usersByGroup.Find(group.Name)), query), nil
}

// memberRecords reorders users, the oldest first.
func (s *site) memberRecords(users []rbac.User) []backend.Member {
	slices.SortFunc(users, func(a, b rbac.User) int { return a.ID - b.ID })
	return mapped(users, s.member)
}

// Add succeeds for a user who is a member already, as Pulp does.
func (c members) Add(_ context.Context, username string) (backend.Member, error) {
	user, err := c.edit("create", username, joining)
	return c.member(user), err
}

// Remove succeeds for a user who is no member, as Pulp does.
func (c members) Remove(_ context.Context, username string) error {
	_, err := c.edit("destroy", username, leaving)
	return err
}

func (c members) edit(action, username string, edit func(groups []string, name string) []string) (rbac.User, error) {
	group, err := c.groupFor(c.key, membersEndpoint, action)
	if err != nil {
		return rbac.User{}, err
	}
	user, err := c.user(backend.Key{Name: username})
	if err != nil {
		return rbac.User{}, err
	}
	before := user.Groups
	user.Groups = edit(before, group.Name)
	if len(user.Groups) == len(before) {
		return user, nil
	}
	return user, c.change(func() { c.store.putUser(user.Username, user) })
}
