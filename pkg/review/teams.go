package review

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/set"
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
		a.teams[group] = indexBlocks(blocks)
		a.teamSteps[group] = a.stepsIn(blocks, member.Username)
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
		has := func(wanted func(*operation) bool) bool {
			return slices.ContainsFunc(b.operations, func(op *operation) bool {
				return op.isOnExisting() && strings.HasPrefix(op.typ, repositories+"/") && wanted(op)
			})
		}
		switch {
		case has(func(op *operation) bool { return op.label == escalation.ActionAssign }):
			reached.Share = append(reached.Share, b.objects...)
		case has(func(op *operation) bool { return op.writes }):
			reached.Change = append(reached.Change, b.objects...)
		case has(func(op *operation) bool { return op.label == actionView }):
			reached.View = append(reached.View, b.objects...)
		}
	}
	return Repositories{set.Sorted(reached.View), set.Sorted(reached.Change), set.Sorted(reached.Share)}
}
