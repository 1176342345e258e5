package rules

import (
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// putAccess adds "each", "grants" and "guards". Teams that are alike in one grant alone get a "for" in that grant.
func putAccess(root *yaml.Node, site *evaluator.Site, granted []rbac.Assignment) {
	f := newPatternFinder(site)
	teams, rest := foldTeams(append(f.holdingsOf(granted), f.protections()...))
	each := block(sequence())
	var top []foldedGrant
	for _, alike := range teams {
		grants, protected := join(alike.holdings)
		if len(grants) == 1 && len(protected) == 0 {
			grants[0].variable, grants[0].values = teamVariable, alike.names
			top = append(top, grants[0])
			continue
		}
		entry := block(mapping())
		putFor(entry, teamVariable, alike.names)
		putIfAny(entry, "grants", describeGrants(grants))
		putIfAny(entry, "guards", describeGuards(protected, nil))
		each.Content = append(each.Content, entry)
	}
	grants, protected := join(rest)
	for _, g := range grants {
		top = append(top, withPlainBraces(g))
	}
	descriptions := map[string]string{}
	for _, o := range site.Objects(rbac.TypeRBACGuards) {
		if o.Description != "" {
			descriptions[guardName(site.State(), o)] = o.Description
		}
	}
	putIfAny(root, "each", each)
	putIfAny(root, "grants", describeGrants(top))
	putIfAny(root, "guards", describeGuards(protected, descriptions))
}

func putFor(entry *yaml.Node, variable string, values []string) {
	variables := mapping()
	put(variables, variable, list(values))
	put(entry, "for", variables)
}

// withPlainBraces keeps names that look like placeholders from being read as such, by making their brace a value.
func withPlainBraces(g foldedGrant) foldedGrant {
	lists := [][]string{g.groups, g.users, g.roles, g.places}
	if !slices.ContainsFunc(slices.Concat(lists...), placeholder().MatchString) {
		return g
	}
	g.variable, g.values = "brace", []string{"{"}
	for _, texts := range lists {
		for i, text := range texts {
			texts[i] = strings.ReplaceAll(text, "{", "{brace}")
		}
	}
	return g
}

func describeGrants(grants []foldedGrant) *yaml.Node {
	all := block(sequence())
	for _, g := range grants {
		entry := mapping()
		if g.variable != "" {
			putFor(entry, g.variable, g.values)
		}
		putIfAny(entry, "group", oneOrList(g.groups))
		putIfAny(entry, "user", oneOrList(g.users))
		if g.roles[0] == "" { // It sorts first.
			put(entry, "may", list([]string{jobOwn}))
			g.roles = g.roles[1:]
		}
		putIfAny(entry, "role", oneOrList(g.roles))
		put(entry, "where", oneOrList(g.places))
		all.Content = append(all.Content, entry)
	}
	return all
}

// describeGuards takes what each guard protects, and its description. A guard with neither needs no entry.
func describeGuards(protected map[string][]string, descriptions map[string]string) *yaml.Node {
	guards := block(mapping())
	for _, name := range set.Sorted(slices.AppendSeq(slices.Collect(maps.Keys(protected)), maps.Keys(descriptions))) {
		value := mapping()
		putIfAny(value, "protects", oneOrList(protected[name]))
		if description := descriptions[name]; description != "" {
			put(value, "description", scalar(description))
		}
		put(guards, name, value)
	}
	return guards
}
