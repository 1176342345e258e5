package rules

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/set"
)

const teamVariable = "team"

// foldedGrant is an entry of "grants" that is to be written.
type foldedGrant struct {
	variables              []foldedVariable
	toGroup                bool
	holders, roles, places []string
}

type foldedVariable struct {
	name   string
	values []string
}

func (g foldedGrant) key() string {
	return fmt.Sprintf("%v %q %q %q %q", g.toGroup, g.variables, g.holders, g.roles, g.places)
}

func (g foldedGrant) holderNames() []string {
	if len(g.variables) == 0 {
		return g.holders
	}
	var names []string
	for _, value := range g.variables[0].values {
		for _, holder := range g.holders {
			names = append(names, values{g.variables[0].name: value}.fill(holder))
		}
	}
	return names
}

// shorten joins grants of one role to one holder into fewer that say the same. Those to groups come first.
func shorten(grants []foldedGrant) []foldedGrant {
	var plain, quoted []foldedGrant
	for _, g := range grants {
		if slices.ContainsFunc(slices.Concat(g.holders, g.roles, g.places), placeholder().MatchString) {
			quoted = append(quoted, withPlainBraces(g))
		} else {
			plain = append(plain, g)
		}
	}
	roles := func(g *foldedGrant) *[]string { return &g.roles }
	holders := func(g *foldedGrant) *[]string { return &g.holders }
	plain = joinBy(plain, roles)
	teams, rest := foldTeams(plain)
	rest = joinBy(joinBy(rest, roles), holders)
	all := slices.Concat(joinBy(teams, roles), rest, quoted)
	var toGroups, toUsers []foldedGrant
	for _, g := range all {
		if g.toGroup {
			toGroups = append(toGroups, g)
		} else {
			toUsers = append(toUsers, g)
		}
	}
	return append(toGroups, toUsers...)
}

// withPlainBraces keeps names that look like placeholders from being read as such, by making their brace a value.
func withPlainBraces(g foldedGrant) foldedGrant {
	g.variables = []foldedVariable{{"brace", []string{"{"}}}
	return g.rewritten(func(text string) string { return strings.ReplaceAll(text, "{", "{brace}") })
}

func (g foldedGrant) rewritten(rewrite func(string) string) foldedGrant {
	for _, list := range []*[]string{&g.holders, &g.roles, &g.places} {
		*list = slices.Clone(*list)
		for i, text := range *list {
			(*list)[i] = rewrite(text)
		}
	}
	return g
}

// joinBy joins the grants that differ in one list alone.
func joinBy(grants []foldedGrant, list func(*foldedGrant) *[]string) (joined []foldedGrant) {
	index := map[string]int{}
	for _, g := range grants {
		others := g
		*list(&others) = nil
		if i, found := index[others.key()]; found {
			*list(&joined[i]) = slices.Concat(*list(&joined[i]), *list(&g))
		} else {
			index[others.key()] = len(joined)
			joined = append(joined, g)
		}
	}
	return joined
}

// foldTeams finds the grants that differ only in a word that is in both the holder's name and the places.
func foldTeams(grants []foldedGrant) (teams, rest []foldedGrant) {
	type option struct {
		team     string
		template foldedGrant
	}
	options := make([][]option, len(grants))
	shared := map[string]int{}
	for i, g := range grants {
		for _, team := range teamNames(g.holders[0]) {
			template := g.rewritten(func(text string) string { return replaceWord(text, team) })
			for j, text := range g.places { // A type is no team.
				template.places[j] = text
				if text != Everywhere {
					template.places[j] = replaceInPlace(text, team)
				}
			}
			if !slices.Equal(template.places, g.places) {
				options[i] = append(options[i], option{team, template})
				shared[template.key()]++
			}
		}
	}
	index := map[string]int{}
	for i, g := range grants {
		if len(options[i]) == 0 {
			rest = append(rest, g)
			continue
		}
		best := slices.MaxFunc(options[i], func(a, b option) int { return shared[a.template.key()] - shared[b.template.key()] })
		key := best.template.key()
		if shared[key] == 1 {
			rest = append(rest, g)
			continue
		}
		if _, found := index[key]; !found {
			best.template.variables = []foldedVariable{{name: teamVariable}}
			index[key] = len(teams)
			teams = append(teams, best.template)
		}
		v := &teams[index[key]].variables[0]
		v.values = append(v.values, best.team)
	}
	return teams, rest
}

// teamNames returns the parts of a holder's name that could name a team: all of it, or what is before or after a separator.
func teamNames(holder string) []string {
	names := []string{holder}
	for i := 1; i < len(holder)-1; i++ {
		if strings.IndexByte(separators, holder[i]) >= 0 {
			names = append(names, holder[i+1:], holder[:i])
		}
	}
	return slices.DeleteFunc(set.Sorted(names), func(name string) bool { return strings.ContainsAny(name, `*?\`) })
}

func replaceInPlace(text, team string) string {
	head, name, hasName := strings.Cut(text, ":")
	if domain, typ, hasDomain := strings.Cut(head, "@"); hasDomain {
		head = replaceWord(domain, team) + "@" + typ
	}
	if !hasName {
		return head
	}
	return head + ":" + replaceWord(name, team)
}

// replaceWord puts the placeholder where the team's name first stands between separators.
func replaceWord(text, team string) string {
	isEdge := func(i int) bool { return i < 0 || i == len(text) || strings.IndexByte(separators, text[i]) >= 0 }
	for i := 0; i+len(team) <= len(text); i++ {
		if strings.HasPrefix(text[i:], team) && isEdge(i-1) && isEdge(i+len(team)) {
			return text[:i] + "{" + teamVariable + "}" + text[i+len(team):]
		}
	}
	return text
}
