package remote

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// firstSuperusers is how many users are read in the hope that the superusers are among them.
const firstSuperusers = 8

// superusers returns their ids. No record says who is one, but the list can be sorted by it: superusers
// come first in "-is_superuser,id", down to the one who is first in "-is_superuser,-id".
// There is at least one, since nobody else may read the list.
func (s *Server) superusers(ctx context.Context) (map[int]bool, error) {
	sorted := func(order string, limit, offset int) ([]backend.User, error) {
		return rowsOf[backend.User](ctx, s.api, listing{path: "users", Query: backend.Query{
			Ordering: []string{"-is_superuser", order}, Limit: limit, Offset: offset,
		}})
	}
	var last, page []backend.User
	err := together(
		func() (err error) { last, err = sorted("-id", 1, 0); return err },
		func() (err error) { page, err = sorted("id", firstSuperusers, 0); return err },
	)
	ids, previous := map[int]bool{}, -1
	for ; err == nil && len(last) > 0 && len(page) > 0; page, err = sorted("id", pageSize, len(ids)) {
		for _, user := range page {
			if user.ID <= previous || user.ID > last[0].ID {
				return nil, errChanged
			}
			if ids[user.ID], previous = true, user.ID; user.ID == last[0].ID {
				return ids, nil
			}
		}
	}
	if err == nil {
		err = errChanged
	}
	return nil, err
}

var errChanged = errors.New("the server changed while it was read; try again")

// userOf returns a user as a state has one.
func userOf(u backend.User, superuser bool) rbac.User {
	user := rbac.User{
		Username: u.Username, ID: u.ID, IsStaff: u.IsStaff, IsSuperuser: superuser,
		FirstName: u.FirstName, LastName: u.LastName, Email: u.Email, DateJoined: u.DateJoined,
	}
	if !u.IsActive {
		user.IsActive = new(false)
	}
	for _, group := range u.Groups {
		user.Groups = append(user.Groups, group.Name)
	}
	slices.Sort(user.Groups)
	return user
}

// holder is a user or a group whose assignments can be read. One of the names is set.
type holder struct {
	user, group string
	id          int
}

func userHolder(u backend.User) holder { return holder{user: u.Username, id: u.ID} }

func groupHolder(name, href string) holder {
	id, _ := strconv.Atoi(idIn(&href)) // Pulp has no group 0, so a broken href ends in a 404.
	return holder{group: name, id: id}
}

func (h holder) path() string {
	if h.group != "" {
		return "groups/" + strconv.Itoa(h.id) + "/roles"
	}
	return "users/" + strconv.Itoa(h.id) + "/roles"
}
