package review

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// Team is a group, and what a member with no other role may change beyond what any signed-in user may.
type Team struct {
	Group string `json:"group"`
	// Members are the active ones.
	Members      []string     `json:"members"`
	Permissions  []string     `json:"direct_permissions,omitempty"`
	Abilities    []Ability    `json:"may"`
	Repositories Repositories `json:"repositories"`
}

// Repositories has each repository that a team reaches, under the most that the team may do with it.
type Repositories struct {
	View   []string `json:"view,omitempty"`
	Change []string `json:"change,omitempty"`
	// Share is for those on which it may assign roles.
	Share []string `json:"share,omitempty"`
}

// UserRow is the users with the same groups, and what they may change beyond what any one of those may.
type UserRow struct {
	Users       []string  `json:"users"`
	Groups      []string  `json:"groups,omitempty"`
	Permissions []string  `json:"direct_permissions,omitempty"`
	Abilities   []Ability `json:"may"`
}

const (
	actionView  = "retrieve"
	actionShare = "add_role"
)

// accessReader turns what each caller may do into the review's lists.
type accessReader struct {
	*reviewer
	operations *operationTable
	accessOf   map[rbac.Caller]audit.Access
	// common is what any signed-in user may do, and teams what each group adds to that.
	common blockIndex
	teams  map[string]blockIndex
	// commonSteps and teamSteps are the requests among those by which a user with nothing else would gain more.
	commonSteps []escalationStep
	teamSteps   map[string][]escalationStep
	// roleFor remembers [accessReader.roleWith].
	roleFor map[string]string
}

func (r *reviewer) addAccess(ctx context.Context, review *Review, accesses []audit.Access) (err error) {
	a := &accessReader{reviewer: r, operations: newOperationTable(r.site), accessOf: map[rbac.Caller]audit.Access{}, teams: map[string]blockIndex{}, roleFor: map[string]string{}}
	a.teamSteps = map[string][]escalationStep{}
	for _, access := range accesses {
		for _, caller := range access.Callers {
			a.accessOf[caller] = access
		}
	}
	if review.Anonymous, err = a.abilities(rbac.Anonymous, a.anonymousBlocks(review.Public)); err != nil {
		return err
	}
	common := a.blocksOf(signedIn, a.writesOrViews)
	if review.SignedIn, err = a.abilities(signedIn, onlyWrites(common)); err != nil {
		return err
	}
	a.common, a.commonSteps = indexBlocks(common), a.stepsIn(common, signedIn)
	if review.Teams, err = a.readTeams(); err != nil {
		return err
	}
	return a.addUsers(ctx, review, accesses)
}

func (a *accessReader) blocksOf(caller rbac.Caller, wanted func(*audit.Detail, []string) bool) []*block {
	if access, found := a.accessOf[caller]; found {
		return a.operations.blocksOf(access.EachBlock, wanted)
	}
	return nil
}

func (a *accessReader) writes(d *audit.Detail, _ []string) bool {
	return a.operations.mayWrite(d.Question)
}

func (a *accessReader) writesOrViews(d *audit.Detail, objects []string) bool {
	return a.writes(d, objects) || d.Action == actionView
}

func onlyWrites(blocks []*block) (kept []*block) {
	for _, b := range blocks {
		kept = append(kept, &block{objects: b.objects, operations: slices.DeleteFunc(slices.Clone(b.operations), func(d *operation) bool { return !d.writes })})
	}
	return kept
}

// anonymousBlocks has every change, and every read of an existing object but a public distribution.
func (a *accessReader) anonymousBlocks(public []Download) []*block {
	blocks := a.blocksOf(rbac.Anonymous, func(d *audit.Detail, objects []string) bool {
		return a.writes(d, objects) || len(objects) > 0 && !d.Future
	})
	all, said := indexBlocks(blocks), blockIndex{}
	reads := map[*block]*block{}
	for _, each := range public {
		if b := all[each.Object]; b != nil {
			if reads[b] == nil {
				reads[b] = &block{operations: slices.DeleteFunc(slices.Clone(b.operations), func(d *operation) bool { return d.writes })}
			}
			said[each.Object] = reads[b]
		}
	}
	return beyond(blocks, said)
}

func (a *accessReader) abilities(caller rbac.Caller, blocks []*block) ([]Ability, error) {
	finder, err := a.grantFinder(caller)
	if err != nil {
		return nil, err
	}
	return abilitiesOf(blocks, finder)
}

func (a *accessReader) readTeams() ([]Team, error) {
	members := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(a.users)) {
		for _, group := range a.users[name].Groups {
			if a.users[name].Active() {
				members[group] = append(members[group], string(name))
			}
		}
	}
	teams := []Team{}
	for _, group := range a.site.GroupNames() {
		member := memberOf(group)
		blocks := beyond(a.blocksOf(rbac.Caller(member.Username), a.writesOrViews), a.common)
		abilities, err := a.abilities(rbac.Caller(member.Username), onlyWrites(blocks))
		if err != nil {
			return nil, err
		}
		a.teams[group], a.teamSteps[group] = indexBlocks(blocks), a.stepsIn(blocks, member.Username)
		teams = append(teams, Team{
			Group: group, Members: append([]string{}, members[group]...), Permissions: a.site.DirectPermissions(&member),
			Abilities: abilities, Repositories: repositoriesIn(blocks),
		})
	}
	slices.SortStableFunc(teams, func(a, b Team) int { return compareBreadth(a.Abilities, b.Abilities) })
	return teams, nil
}

func repositoriesIn(blocks []*block) (reached Repositories) {
	for _, b := range blocks {
		has := func(trait func(*operation) bool) bool {
			return slices.ContainsFunc(b.operations, func(d *operation) bool {
				return d.on == OnObjects && !d.detail.Future && strings.HasPrefix(d.typ, repositories+"/") && trait(d)
			})
		}
		switch {
		case has(func(d *operation) bool { return d.label == actionShare }):
			reached.Share = append(reached.Share, b.objects...)
		case has(func(d *operation) bool { return d.writes }):
			reached.Change = append(reached.Change, b.objects...)
		case has(func(d *operation) bool { return d.label == actionView }):
			reached.View = append(reached.View, b.objects...)
		}
	}
	return Repositories{sortedSet(reached.View), sortedSet(reached.Change), sortedSet(reached.Share)}
}

// addUsers adds what each active user who is no superuser may change, and how they could gain more.
func (a *accessReader) addUsers(ctx context.Context, review *Review, accesses []audit.Access) error {
	rows, escalations := userTable{}, escalationTable{}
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
	for caller, user := range a.users {
		if _, hasMore := a.accessOf[caller]; !hasMore && user.Active() && !user.IsSuperuser {
			if err := a.addUser(caller, nil, rows, escalations); err != nil {
				return err
			}
		}
	}
	review.Users, review.Escalations = rows.sorted(), escalations.sorted()
	return nil
}

func (a *accessReader) addUser(caller rbac.Caller, blocks []*block, rows userTable, escalations escalationTable) error {
	user, others := a.users[caller], []blockIndex{a.common}
	steps := append(a.stepsIn(blocks, user.Username), a.commonSteps...)
	for _, group := range user.Groups {
		others, steps = append(others, a.teams[group]), append(steps, a.teamSteps[group]...)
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
		Users: []string{user.Username}, Groups: sortedSet(slices.Clone(user.Groups)),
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
