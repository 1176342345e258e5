package share

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Noun is a command, such as "rpm remote", whose objects have roles of their own.
type Noun struct {
	Path string
	// Types are its endpoints, which --type chooses among. The first is the default.
	Types []string
	// chosen is the --type flag, if the noun has one.
	chosen *frame.ChoiceFlag
}

// typ returns the type in force.
func (n Noun) typ() string {
	if n.chosen == nil {
		return n.Types[0]
	}
	return n.Types[n.chosen.Index]
}

// Top returns the top-level command, as in "rpm".
func (n Noun) Top() string {
	top, _, _ := strings.Cut(n.Path, " ")
	return top
}

func (n Noun) word() string { return n.Path[strings.LastIndexByte(n.Path, ' ')+1:] }

// Nouns finds every noun in the catalog, sorted by path.
func Nouns() []Noun {
	fresh := catalog.Fresh()
	var nouns []Noun
	for _, name := range fresh.EndpointNames() {
		// pulp-cli has "domain role", although the Pulp that we recorded has no such actions.
		if fresh.Endpoint(name).Action("add_role") == nil && name != rbac.TypeDomains {
			continue
		}
		path := pathOf(name)
		if i := slices.IndexFunc(nouns, func(n Noun) bool { return n.Path == path }); i >= 0 {
			nouns[i].Types = append(nouns[i].Types, name)
		} else {
			nouns = append(nouns, Noun{Path: path, Types: []string{name}})
		}
	}
	slices.SortFunc(nouns, func(a, b Noun) int { return cmp.Compare(a.Path, b.Path) })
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
func (n Noun) typeChoices() []string {
	choices := make([]string, len(n.Types))
	for i, typ := range n.Types {
		choices[i] = vocabulary.TypeWord(typ)
	}
	return choices
}

// Command builds the noun, with its role commands.
func (n Noun) Command(app *frame.App) *cobra.Command {
	typ := &frame.ChoiceFlag{Words: n.typeChoices()}
	n.chosen = typ
	cmd := frame.Parent(n.word(), "Roles on one "+n.Path, RoleCommand(app, n))
	// It is there only to tell pulp-cli's users the way: see [Nouns].
	cmd.Hidden = n.Types[0] == rbac.TypeDomains
	if n.Top() != "content-guard" && n.Top() != n.Path && strings.Count(n.Types[0], "/") == 2 {
		cmd.PersistentFlags().VarP(typ, "type", "t", "The `TYPE` of "+n.word()+": "+strings.Join(typ.Words, " or "))
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc("type", cobra.FixedCompletions(typ.Words, cobra.ShellCompDirectiveNoFileComp)))
	}
	return cmd
}

// Commands lists the top-level commands that hold nothing but role commands, but for those whose name is taken.
func Commands(taken []frame.Entry) []frame.Entry {
	nouns := Nouns()
	var entries []frame.Entry
	for _, first := range nouns {
		top := first.Top()
		if slices.ContainsFunc(slices.Concat(taken, entries), func(e frame.Entry) bool { return e.Name == top }) {
			continue
		}
		entries = append(entries, frame.Entry{Name: top, Build: func(app *frame.App) *cobra.Command {
			if first.Path == top {
				return first.Command(app)
			}
			var children []*cobra.Command
			var words []string
			for _, noun := range nouns {
				if noun.Top() == top {
					children = append(children, noun.Command(app))
					words = append(words, noun.word())
				}
			}
			return frame.Parent(top, "Roles on one "+strings.Join(words, ", "), children...)
		}})
	}
	return entries
}
