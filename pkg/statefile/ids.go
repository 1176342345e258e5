package statefile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// assignIDs numbers the records that have no id, in the file's order, starting above reserved and above every id in
// use. The ids are saved with the next write, so they never shift.
func assignIDs(list string, count, reserved int, idOf func(int) *int) *checkError {
	taken := map[int]bool{}
	last := reserved
	for i := range count {
		switch id := *idOf(i); {
		case id < 0 || id > math.MaxInt32:
			return errorAt(list, i, "id", fmt.Errorf("an id is from 1 to %d", math.MaxInt32))
		case taken[id]:
			return errorAt(list, i, "id", fmt.Errorf("the id %d is used twice; leave it out to get a new one", id))
		case id != 0:
			taken[id] = true
			last = max(last, id)
		}
	}
	for i := range count {
		if id := idOf(i); *id == 0 {
			if last == math.MaxInt32 {
				return errorAt(list, i, "", fmt.Errorf(`no id is left after %d; give this record an "id"`, last))
			}
			last++
			*id = last
		}
	}
	return nil
}

// assignUserIDs keeps the first id for admin. Where another user has it, admin is listed, to get its own.
func assignUserIDs(state *rbac.State) *checkError {
	implied := rbac.ImpliedAdmin()
	listed := slices.IndexFunc(state.Users, func(u rbac.User) bool { return u.Username == rbac.Admin })
	taken := slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.ID == implied.ID })
	switch {
	case taken && listed < 0:
		admin := implied
		admin.ID = 0
		state.Users = append(state.Users, admin)
	case !taken && listed >= 0 && state.Users[listed].ID == 0:
		state.Users[listed].ID = implied.ID
	}
	return assignIDs("users", len(state.Users), implied.ID, func(i int) *int { return &state.Users[i].ID })
}

// checkID refuses the id of a role or an object when it could not stand in an href, or is taken.
func checkID(id string, taken names) error {
	switch {
	case id == "":
		return nil
	case strings.ContainsAny(id, "/:?# "):
		return fmt.Errorf("%q is not an id; give the last part of the href alone, or leave it out", id)
	default:
		return taken.define("id", id)
	}
}
