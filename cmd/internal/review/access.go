package review

import (
	"bytes"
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

// Peers are users with the same groups, and what they may change beyond what any one of those may.
type Peers struct {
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
	deeds    *deedTable
	cohortOf map[rbac.Caller]audit.Cohort
	// common is what any signed-in user may do, and teams what each group adds to that.
	common reach
	teams  map[string]reach
	// commonWays and teamWays are the requests among those by which a user with nothing else would gain more.
	commonWays []way
	teamWays   map[string][]way
	// roleFor remembers [accessReader.roleWith].
	roleFor map[string]string
}

func (r *reviewer) addAccess(ctx context.Context, review *Review, cohorts []audit.Cohort) (err error) {
	a := &accessReader{reviewer: r, deeds: newDeedTable(r.site), cohortOf: map[rbac.Caller]audit.Cohort{}, teams: map[string]reach{}, roleFor: map[string]string{}}
	a.teamWays = map[string][]way{}
	for _, cohort := range cohorts {
		for _, caller := range cohort.Callers {
			a.cohortOf[caller] = cohort
		}
	}
	if review.Anonymous, err = a.abilities(rbac.Anonymous, a.anonymousBlocks(review.Public)); err != nil {
		return err
	}
	common := a.blocksOf(signedIn, a.writesOrViews)
	if review.SignedIn, err = a.abilities(signedIn, onlyWrites(common)); err != nil {
		return err
	}
	a.common, a.commonWays = reachOf(common), a.waysIn(common, signedIn)
	if review.Teams, err = a.readTeams(); err != nil {
		return err
	}
	return a.addUsers(ctx, review, cohorts)
}

func (a *accessReader) blocksOf(caller rbac.Caller, wanted func(*audit.Detail, []string) bool) []*block {
	if cohort, found := a.cohortOf[caller]; found {
		return a.deeds.blocksOf(cohort.Blocks(), wanted)
	}
	return nil
}

func (a *accessReader) writes(d *audit.Detail, _ []string) bool { return a.deeds.mayWrite(d.Question) }

func (a *accessReader) writesOrViews(d *audit.Detail, objects []string) bool {
	return a.writes(d, objects) || d.Action == actionView
}

func onlyWrites(blocks []*block) (kept []*block) {
	for _, b := range blocks {
		kept = append(kept, &block{b.objects, slices.DeleteFunc(slices.Clone(b.deeds), func(d *deed) bool { return !d.writes })})
	}
	return kept
}

// anonymousBlocks has every change, and every read of an existing object but a public distribution.
func (a *accessReader) anonymousBlocks(public []Download) []*block {
	blocks := a.blocksOf(rbac.Anonymous, func(d *audit.Detail, objects []string) bool {
		return a.writes(d, objects) || len(objects) > 0 && !d.Future
	})
	all, said := reachOf(blocks), reach{}
	reads := map[*block]*block{}
	for _, each := range public {
		if b := all[each.Object]; b != nil {
			if reads[b] == nil {
				reads[b] = &block{deeds: slices.DeleteFunc(slices.Clone(b.deeds), func(d *deed) bool { return d.writes })}
			}
			said[each.Object] = reads[b]
		}
	}
	return beyond(blocks, said)
}

func (a *accessReader) abilities(caller rbac.Caller, blocks []*block) ([]Ability, error) {
	h, err := a.holder(caller)
	if err != nil {
		return nil, err
	}
	return abilitiesOf(blocks, h)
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
		a.teams[group], a.teamWays[group] = reachOf(blocks), a.waysIn(blocks, member.Username)
		teams = append(teams, Team{
			Group: group, Members: append([]string{}, members[group]...), Permissions: a.site.DirectPermissions(&member),
			Abilities: abilities, Repositories: repositoriesIn(blocks),
		})
	}
	return teams, nil
}

func repositoriesIn(blocks []*block) (reached Repositories) {
	for _, b := range blocks {
		has := func(trait func(*deed) bool) bool {
			return slices.ContainsFunc(b.deeds, func(d *deed) bool {
				return d.on == OnObjects && !d.detail.Future && strings.HasPrefix(d.typ, repositories+"/") && trait(d)
			})
		}
		switch {
		case has(func(d *deed) bool { return d.label == actionShare }):
			reached.Share = append(reached.Share, b.objects...)
		case has(func(d *deed) bool { return d.writes }):
			reached.Change = append(reached.Change, b.objects...)
		case has(func(d *deed) bool { return d.label == actionView }):
			reached.View = append(reached.View, b.objects...)
		}
	}
	return Repositories{sortedSet(reached.View), sortedSet(reached.Change), sortedSet(reached.Share)}
}

// addUsers adds what each active user who is no superuser may change, and how they could gain more.
func (a *accessReader) addUsers(ctx context.Context, review *Review, cohorts []audit.Cohort) error {
	peers, escalations := peerTable{}, escalationTable{}
	for _, cohort := range cohorts {
		var blocks []*block
		for _, caller := range cohort.Callers {
			if err := ctx.Err(); err != nil {
				return err
			}
			if a.users[caller] == nil {
				continue
			}
			if blocks == nil {
				blocks = a.deeds.blocksOf(cohort.Blocks(), a.writes)
			}
			if err := a.addUser(caller, blocks, peers, escalations); err != nil {
				return err
			}
		}
	}
	for caller, user := range a.users {
		if _, hasMore := a.cohortOf[caller]; !hasMore && user.Active() && !user.IsSuperuser {
			if err := a.addUser(caller, nil, peers, escalations); err != nil {
				return err
			}
		}
	}
	review.Users, review.Escalations = peers.sorted(), escalations.sorted()
	return nil
}

func (a *accessReader) addUser(caller rbac.Caller, blocks []*block, peers peerTable, escalations escalationTable) error {
	user, others := a.users[caller], []reach{a.common}
	ways := append(a.waysIn(blocks, user.Username), a.commonWays...)
	for _, group := range user.Groups {
		others, ways = append(others, a.teams[group]), append(ways, a.teamWays[group]...)
	}
	h, err := a.holder(caller)
	if err != nil {
		return err
	}
	abilities, err := abilitiesOf(beyond(blocks, others...), h)
	if err != nil {
		return err
	}
	peers.add(Peers{
		Users: []string{user.Username}, Groups: sortedSet(slices.Clone(user.Groups)),
		Permissions: a.site.DirectPermissions(&rbac.User{Username: user.Username}), Abilities: abilities,
	})
	return a.addEscalations(escalations, h, ways)
}

// peerTable joins the users whose access is the same, and is had in the same way.
type peerTable map[[sha256.Size]byte]*Peers

func (t peerTable) add(one Peers) {
	var key bytes.Buffer
	fmt.Fprintf(&key, "%q%q", one.Groups, one.Permissions)
	for i := range one.Abilities {
		fmt.Fprintf(&key, "%s%q%q", one.Abilities[i].likeness(), one.Abilities[i].Objects, one.Abilities[i].Types)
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

// sorted puts last those who add nothing to their groups.
func (t peerTable) sorted() []Peers {
	all := make([]Peers, 0, len(t))
	for _, each := range t {
		slices.Sort(each.Users)
		all = append(all, *each)
	}
	slices.SortFunc(all, func(a, b Peers) int {
		if order := min(len(b.Abilities), 1) - min(len(a.Abilities), 1); order != 0 {
			return order
		}
		return strings.Compare(a.Users[0], b.Users[0])
	})
	return all
}
