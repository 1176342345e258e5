package report

import (
	"cmp"
	"maps"
	"slices"

	"pulp-rbac/pkg/review"
)

// mostGridTeams is how many teams fit side by side, on paper too.
const mostGridTeams = 8

// gridLevels are what a team may do with a repository, from nothing to the most.
var gridLevels = [...]string{"", "view", "change", "share"}

// grid shows which teams reach which repositories, in a table for every few teams.
func (p *pageMaker) grid(teams []review.Team) node {
	teams = slices.DeleteFunc(slices.Clone(teams), func(t review.Team) bool {
		return len(t.Repositories.View)+len(t.Repositories.Change)+len(t.Repositories.Share) == 0
	})
	if len(teams) == 0 {
		return p.say("")
	}
	var tables []node
	count := (len(teams) + mostGridTeams - 1) / mostGridTeams
	for some := range slices.Chunk(teams, (len(teams)+count-1)/count) {
		tables = append(tables, p.gridTable(some))
	}
	lead := "The most that a member may do, beyond what anyone signed in may. To share is to assign roles."
	if len(tables) > 1 {
		lead += " Each table has some of the teams, so a repository can be in several."
	}
	return p.tag("section.grid",
		p.tagged("h2", "Which teams reach which repositories"),
		p.tagged("p.lead", lead),
		p.tag("div.some", tables...))
}

// gridTable has a row for the repositories that the teams reach in the same way.
func (p *pageMaker) gridTable(teams []review.Team) node {
	type levels [mostGridTeams]int
	columns := []node{p.say("Repositories")}
	levelsOf := map[string]levels{}
	for column, team := range teams {
		columns = append(columns, p.teamLink(team.Group))
		for level, repositories := range [][]string{nil, team.Repositories.View, team.Repositories.Change, team.Repositories.Share} {
			for _, repository := range repositories {
				each := levelsOf[repository]
				each[column] = level
				levelsOf[repository] = each
			}
		}
	}
	alike := map[levels][]string{}
	for _, repository := range slices.Sorted(maps.Keys(levelsOf)) {
		alike[levelsOf[repository]] = append(alike[levelsOf[repository]], repository)
	}

	// Each team's own repositories stand together, under the first team that may do most with them.
	leader := func(l levels) int { return slices.Index(l[:], slices.Max(l[:])) }
	order := func(a, b levels) int { return cmp.Or(leader(a)-leader(b), slices.Compare(b[:], a[:])) }
	var rows []node
	for _, each := range slices.SortedFunc(maps.Keys(alike), order) {
		cells := []node{p.tag("th", p.linksTo(alike[each], p.objectLink))}
		for _, level := range each[:len(teams)] {
			cells = append(cells, p.tag("td."+cmp.Or(gridLevels[level], "none"), p.say(gridLevels[level])))
		}
		rows = append(rows, p.tag("tr", cells...))
	}
	return p.table("teams", p.say(""), columns, rows)
}
