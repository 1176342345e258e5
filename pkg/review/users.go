package review

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// UserRow is the users with the same groups, and what they may change beyond what any one of those may.
type UserRow struct {
	Users       []string  `json:"users"`
	Groups      []string  `json:"groups,omitempty"`
	Permissions []string  `json:"direct_permissions,omitempty"`
	Abilities   []Ability `json:"may"`
}

// addUsers adds what each active user who is no superuser may change, and how they could gain more.
func (a *accessReader) addUsers(ctx context.Context, review *Review, accesses []audit.Access) error {
	rows := userTable{}
	escalations := escalationTable{}
	for _, access := range accesses {
		var blocks []*block
		for _, caller := range access.Callers {
			if err := ctx.Err(); err != nil {
				return err
			}
			if a.users[caller] == nil {
				continue
			}
			if blocks == nil {
				blocks = a.operations.blocksOf(access.EachBlock, a.writes)
			}
			if err := a.addUser(caller, blocks, rows, escalations); err != nil {
				return err
			}
		}
	}
	// The others have nothing beyond their groups.
	for caller, user := range a.users {
		if _, hasMore := a.accessOf[caller]; !hasMore && isReviewed(user) {
			if err := a.addUser(caller, nil, rows, escalations); err != nil {
				return err
			}
		}
	}
	review.Users = rows.sorted()
	chains, err := a.chainsOfUsers(ctx)
	review.Escalations = append(a.escalationsIn(escalations), chains...)
	slices.SortStableFunc(review.Escalations, compareEscalations)
	return err
}

func (a *accessReader) addUser(caller rbac.Caller, blocks []*block, rows userTable, escalations escalationTable) error {
	user := a.users[caller]
	others := []blockIndex{a.common}
	steps := append(a.stepsIn(blocks, user.Username), a.commonSteps...)
	for _, group := range user.Groups {
		others = append(others, a.teams[group])
		steps = append(steps, a.teamSteps[group]...)
	}
	finder, err := a.grantFinder(caller)
	if err != nil {
		return err
	}
	abilities, err := abilitiesOf(beyond(blocks, others...), finder)
	if err != nil {
		return err
	}
	rows.add(UserRow{
		Users: []string{user.Username}, Groups: set.Sorted(user.Groups),
		Permissions: a.site.DirectPermissions(&rbac.User{Username: user.Username}), Abilities: abilities,
	})
	return a.addEscalations(escalations, finder, steps)
}

// userTable joins the users whose access is the same, and is had in the same way.
type userTable map[[sha256.Size]byte]*UserRow

func (t userTable) add(one UserRow) {
	var key bytes.Buffer
	fmt.Fprintf(&key, "%q%q", one.Groups, one.Permissions)
	for i := range one.Abilities {
		fmt.Fprintf(&key, "%s%q%q", one.Abilities[i].groupingKey(), one.Abilities[i].Objects, one.Abilities[i].Types)
	}
	digest := sha256.Sum256(key.Bytes()) // The key is as long as all that the user reaches.
	same := t[digest]
	if same == nil {
		t[digest] = &one
		return
	}
	same.Users = append(same.Users, one.Users...)
	for i := range same.Abilities {
		mergeDays(same.Abilities[i].Through, one.Abilities[i].Through)
	}
}

// sorted puts first those who may change the most.
func (t userTable) sorted() []UserRow {
	all := make([]UserRow, 0, len(t))
	for _, each := range t {
		slices.Sort(each.Users)
		all = append(all, *each)
	}
	slices.SortFunc(all, func(a, b UserRow) int {
		return cmp.Or(compareBreadth(a.Abilities, b.Abilities), cmp.Compare(a.Users[0], b.Users[0]))
	})
	return all
}
