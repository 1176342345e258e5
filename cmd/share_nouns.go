package cmd

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// sharedNoun is a command, such as "rpm remote", whose objects have roles of their own.
type sharedNoun struct {
	path string
	// types are its endpoints, which --type chooses among. The first is the default.
	types []string
	// chosen is the --type flag, if the noun has one.
	chosen *choice
}

// typ returns the type in force.
func (n sharedNoun) typ() string {
	if n.chosen == nil {
		return n.types[0]
	}
	return n.types[n.chosen.index]
}

func (n sharedNoun) top() string {
	top, _, _ := strings.Cut(n.path, " ")
	return top
}

func (n sharedNoun) word() string { return n.path[strings.LastIndexByte(n.path, ' ')+1:] }

// sharedNouns finds every such command in the catalog, sorted by path.
func sharedNouns() []sharedNoun {
	fresh := catalog.Fresh()
	var nouns []sharedNoun
	for _, name := range fresh.EndpointNames() {
		// pulp-cli has "domain role", although the Pulp that we recorded has no such actions.
		if fresh.Endpoint(name).Action("add_role") == nil && name != rbac.TypeDomains {
			continue
		}
		path := pathOf(name)
		if i := slices.IndexFunc(nouns, func(n sharedNoun) bool { return n.path == path }); i >= 0 {
			nouns[i].types = append(nouns[i].types, name)
		} else {
			nouns = append(nouns, sharedNoun{path: path, types: []string{name}})
		}
	}
	slices.SortFunc(nouns, func(a, b sharedNoun) int { return cmp.Compare(a.path, b.path) })
	return nouns
}

// pathOf returns the words that pulp-cli has, or would have, for an endpoint.
func pathOf(endpoint string) string {
	parts := strings.Split(strings.ReplaceAll(endpoint, "_", "-"), "/")
	switch {
	case len(parts) == 1:
		return singular(parts[0])
	case len(parts) == 2:
		return strings.TrimPrefix(parts[0], "pulp-") + " " + singular(parts[1])
	case parts[0] == "contentguards":
		return "content-guard " + strings.TrimPrefix(parts[2], "content-")
	case parts[1] == "core":
		return parts[2]
	default:
		return parts[1] + " " + singular(parts[0])
	}
}

func singular(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "ies"); ok {
		return stem + "y"
	}
	if noun == "acs" {
		return noun
	}
	return strings.TrimSuffix(noun, "s")
}

// typeChoices returns the values of --type, one for each of the noun's types.
func (n sharedNoun) typeChoices() []string {
	choices := make([]string, len(n.types))
	for i, typ := range n.types {
		// pulp-cli says "push" for container-push, and "python" for pypi.
		choices[i] = strings.TrimPrefix(typ[strings.LastIndexByte(typ, '/')+1:], n.top()+"-")
		if choices[i] == "pypi" {
			choices[i] = n.top()
		}
	}
	return choices
}

// command builds the noun, with its role commands.
func (n sharedNoun) command(app *App) *cobra.Command {
	typ := &choice{words: n.typeChoices()}
	n.chosen = typ
	cmd := parent(n.word(), "Roles on one "+n.path, newShare(app, n))
	if n.top() != "content-guard" && n.top() != n.path && strings.Count(n.types[0], "/") == 2 {
		cmd.PersistentFlags().VarP(typ, "type", "t", "The `TYPE` of "+n.word()+": "+strings.Join(typ.words, " or "))
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc("type", cobra.FixedCompletions(typ.words, cobra.ShellCompDirectiveNoFileComp)))
	}
	return cmd
}

// sharedEntries are the top-level commands that hold nothing but role commands.
func sharedEntries(taken []entry) []entry {
	nouns := sharedNouns()
	var entries []entry
	for _, first := range nouns {
		top := first.top()
		if slices.ContainsFunc(slices.Concat(taken, entries), func(e entry) bool { return e.name == top }) {
			continue
		}
		entries = append(entries, entry{top, sectionObjects, func(app *App) *cobra.Command {
			if first.path == top {
				return first.command(app)
			}
			var children []*cobra.Command
			var words []string
			for _, noun := range nouns {
				if noun.top() == top {
					children, words = append(children, noun.command(app)), append(words, noun.word())
				}
			}
			return parent(top, "Roles on one "+strings.Join(words, ", "), children...)
		}})
	}
	return entries
}
