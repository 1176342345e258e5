package remote

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// firstSuperusers is how many users are read in the hope that the superusers are among them.
const firstSuperusers = 8

// superusers returns their ids. No record says who is one, but the list can be sorted by it. In "-is_superuser,-id" the ids
// fall until the superusers end, and there they jump up, unless every other user is older. Then they jump down in
// "-is_superuser,id". With no jump in either, all are superusers: there is at least one, since nobody else may read the list.
func (s *Server) superusers(ctx context.Context) (map[int]bool, error) {
	for _, limit := range []int{firstSuperusers, pageSize, 0} {
		falling, err := s.usersBySuperuser(ctx, "-id", limit)
		if err != nil || falling.jumps || falling.isAll && len(falling.first) == 1 {
			return falling.first, err
		}
		rising, err := s.usersBySuperuser(ctx, "id", limit)
		if err != nil || rising.jumps {
			return rising.first, err
		}
		if falling.isAll && rising.isAll {
			// One who is in a single list came or went between the two, and may be anyone.
			maps.DeleteFunc(rising.first, func(id int, _ bool) bool { return !falling.first[id] })
			return rising.first, nil
		}
	}
	return nil, errChanged
}

// sortedUsers is the start of the list of users, with superusers first.
type sortedUsers struct {
	// first are the ids before the first jump against the order, or all that were read.
	first        map[int]bool
	jumps, isAll bool
}

func (s *Server) usersBySuperuser(ctx context.Context, order string, limit int) (sortedUsers, error) {
	users, err := rowsOf[backend.User](ctx, s.api, whole("users", "").sortedBy("-is_superuser", order).first(limit))
	run := sortedUsers{first: map[int]bool{}, isAll: limit == 0 || len(users) < limit}
	for i, user := range users {
		if i > 0 && (user.ID > users[i-1].ID) != (order == "id") {
			if run.jumps {
				return sortedUsers{}, &rbac.CannotTellError{Reason: "the server does not sort users as asked, and nothing else shows who is a superuser"}
			}
			run.jumps = true
		}
		if !run.jumps {
			run.first[user.ID] = true
		}
	}
	return run, err
}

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

func (h holder) groupPlace() place {
	return place{domain: rbac.DefaultDomain, typ: rbac.TypeGroups, id: strconv.Itoa(h.id)}
}

func (h holder) path() string {
	if h.group != "" {
		return "groups/" + strconv.Itoa(h.id) + "/roles"
	}
	return "users/" + strconv.Itoa(h.id) + "/roles"
}
