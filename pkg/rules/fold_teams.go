package rules

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/set"
)

const (
	teamVariable    = "team"
	teamPlaceholder = "{" + teamVariable + "}"
)

// alikeTeams is an entry of "each" that is to be written. Its holdings have the placeholder for the teams' names.
type alikeTeams struct {
	names    []string
	holdings []holding
}

// foldTeams finds the holdings that differ only in a word which is in both the holder's name and the place, as
// "team-red" on "repo:red-*" and "team-blue" on "repo:blue-*" do. It returns them by their teams, and then the others.
func foldTeams(holdings []holding) (entries []*alikeTeams, rest []holding) {
	// A holding can fit several templates, and takes the one that most others fit.
	fitting := map[holding]int{}
	for _, h := range holdings {
		for _, option := range templatesOf(h) {
			fitting[option.template]++
		}
	}
	left := map[holding]bool{}
	teamsOf := map[holding][]string{}
	for _, h := range holdings {
		left[h] = true
		if options := templatesOf(h); len(options) > 0 {
			best := slices.MaxFunc(options, func(a, b teamTemplate) int { return fitting[a.template] - fitting[b.template] })
			teamsOf[best.template] = append(teamsOf[best.template], best.team)
		}
	}
	byNames := map[string]*alikeTeams{}
	for _, template := range slices.SortedFunc(maps.Keys(teamsOf), compareHoldings) {
		teams := set.Sorted(teamsOf[template])
		if len(teams) == 1 {
			continue
		}
		key := strings.Join(teams, "\x00")
		if byNames[key] == nil {
			byNames[key] = &alikeTeams{names: teams}
			entries = append(entries, byNames[key])
		}
		byNames[key].take(template, left)
	}
	slices.SortStableFunc(entries, func(a, b *alikeTeams) int { return cmp.Compare(len(b.names), len(a.names)) })
	takeShared(entries, left)
	return entries, slices.Collect(maps.Keys(left))
}

// takeShared adds to each entry what its holders have at one and the same place, such as a role on a guard that all teams use.
func takeShared(entries []*alikeTeams, left map[holding]bool) {
	byHolder := map[holding][]holding{}
	for h := range left {
		holder := holding{kind: h.kind, holder: h.holder}
		byHolder[holder] = append(byHolder[holder], h)
	}
	for _, entry := range entries {
		holders := map[holding]bool{}
		for _, template := range entry.holdings {
			holders[holding{kind: template.kind, holder: template.holder}] = true
		}
		for _, holder := range slices.SortedFunc(maps.Keys(holders), compareHoldings) {
			for _, h := range byHolder[holder.of(entry.names[0])] {
				if !h.hasBraces() {
					h.holder = holder.holder
					entry.take(h, left)
				}
			}
		}
	}
}

// take moves a template's holdings into the entry, if that of every team is left.
func (entry *alikeTeams) take(template holding, left map[holding]bool) {
	if slices.ContainsFunc(entry.names, func(team string) bool { return !left[template.of(team)] }) {
		return
	}
	entry.holdings = append(entry.holdings, template)
	for _, team := range entry.names {
		delete(left, template.of(team))
	}
}

// of fills a template for one team.
func (h holding) of(team string) holding {
	h.holder = strings.ReplaceAll(h.holder, teamPlaceholder, team)
	h.place = strings.ReplaceAll(h.place, teamPlaceholder, team)
	return h
}

// hasBraces reports whether a name could be taken for a placeholder.
func (h holding) hasBraces() bool { return strings.Contains(h.holder+h.role+h.place, "{") }

// teamTemplate is a holding with the placeholder for a team's name.
type teamTemplate struct {
	team     string
	template holding
}

func templatesOf(h holding) (all []teamTemplate) {
	if h.hasBraces() {
		return nil
	}
	for _, team := range partsOf(h.holder) {
		// A value of "for" is plain text, and a place has such characters quoted.
		if place := replaceInPlace(h.place, team); place != h.place && !strings.ContainsAny(team, `*?\`) {
			all = append(all, teamTemplate{team, holding{h.kind, replaceWord(h.holder, team), h.role, place}})
		}
	}
	return all
}

// partsOf returns the parts of a holder's name that could name a team: all of it, or what is before or after a separator.
func partsOf(holder string) []string {
	parts := []string{holder}
	for i := 1; i < len(holder)-1; i++ {
		if isSeparator(rune(holder[i])) {
			parts = append(parts, holder[i+1:], holder[:i])
		}
	}
	return parts
}

// replaceInPlace replaces in the domain and the name, and not in the type.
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
	isEdge := func(i int) bool { return i < 0 || i == len(text) || isSeparator(rune(text[i])) }
	for i := 0; i+len(team) <= len(text); i++ {
		if strings.HasPrefix(text[i:], team) && isEdge(i-1) && isEdge(i+len(team)) {
			return text[:i] + teamPlaceholder + text[i+len(team):]
		}
	}
	return text
}
