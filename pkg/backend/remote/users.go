package remote

import (
	"context"
	"maps"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// firstSuperusers is how many users are read in the hope that the superusers are among them.
const firstSuperusers = 8

// superusers returns the superusers' ids. Pulp's API does not show the flag, but it can sort users by it, so the
// superusers end where the order of the ids breaks.
//
// Sorted by "-is_superuser,-id", the ids fall and then jump up at the first ordinary user, unless all ordinary users
// are older. In that case they jump down in "-is_superuser,id". If neither list has a jump, everyone is a superuser:
// there is at least one, since nobody else may read the list.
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
			// A user in only one of the lists was created or deleted between the reads, and may not be a superuser.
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
		againstOrder := i > 0 && (user.ID > users[i-1].ID) != (order == "id")
		if againstOrder {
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
