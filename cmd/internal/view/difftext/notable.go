package difftext

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/vocabulary"
)

// mostNotable is how many lines one kind of notable change gets, so that it cannot push another off the first screen.
const mostNotable = 4

// PrintNotable writes a line for each change that deserves a second look, or for several that read alike.
func (c Comparison) PrintNotable(out *render.Stream, notable []plan.Notable) {
	folder := fold.New(c.To, c.All)
	lines, left := map[plan.NotableKind]int{}, 0
	for _, alike := range joinNotable(notable) {
		lines[alike[0].Kind]++
		if !c.All && lines[alike[0].Kind] > mostNotable {
			left++
			continue
		}
		out.Wrap("  "+out.Paint(render.Red, "!")+" ", 4, notableText(folder, alike))
	}
	if left > 0 {
		out.Linef("  … and %d more like these; --all lists them", left)
	}
}

// NotableTexts returns every line of [Comparison.PrintNotable], with no sign.
func (c Comparison) NotableTexts(notable []plan.Notable) (texts []string) {
	folder := fold.New(c.To, true)
	for _, alike := range joinNotable(notable) {
		texts = append(texts, notableText(folder, alike))
	}
	return texts
}

// joinNotable gathers the changes that one line can say, in the order of the first of each.
func joinNotable(notable []plan.Notable) (joined [][]plan.Notable) {
	// The roles of one holder are joined first, and then the holders of the same roles.
	rolesOf := map[string][]string{}
	holderOf := func(n plan.Notable) string {
		return fmt.Sprintf("%q%q%q%t%t", n.Users, n.Group, n.Domain, n.OnlyCreates, n.Edited)
	}
	for _, n := range notable {
		if n.Kind == plan.NotableWideRole {
			rolesOf[holderOf(n)] = append(rolesOf[holderOf(n)], n.Role)
		}
	}
	indexOf := map[string]int{}
	for i, n := range notable {
		key := fmt.Sprint(i)
		switch {
		case n.Kind == plan.NotableWideRole && n.OnlyCreates:
			key = fmt.Sprint("creates", n.Domain == "", n.Edited)
		case n.Kind == plan.NotableWideRole:
			key = fmt.Sprintf("%q%q%q%t", rolesOf[holderOf(n)], n.Domain, joinedGroup(n), n.Edited)
		case becomesPublic(n):
			key = "public"
		case n.Kind == plan.NotablePublic, n.Kind == plan.NotableSignedIn:
			key = fmt.Sprintf("%s%q%q%t", n.Kind, n.Actions, n.Proviso, len(n.Objects) > 0)
		case n.Kind == plan.NotablePolicy, n.Kind == plan.NotableSetting:
			key = string(n.Kind)
		}
		if _, known := indexOf[key]; !known {
			indexOf[key] = len(joined)
			joined = append(joined, nil)
		}
		joined[indexOf[key]] = append(joined[indexOf[key]], n)
	}
	return joined
}

// joinedGroup returns the group that gives some users a role which it had already, or "".
func joinedGroup(n plan.Notable) string {
	if len(n.Users) == 0 {
		return ""
	}
	return n.Group
}

// distinct returns what a field has in any of some changes, in order.
func distinct(all []plan.Notable, field func(plan.Notable) []string) (values []string) {
	seen := map[string]bool{}
	for _, n := range all {
		for _, value := range field(n) {
			if !seen[value] {
				seen[value] = true
				values = append(values, value)
			}
		}
	}
	return values
}

func notableText(f *fold.Folder, alike []plan.Notable) string {
	n := alike[0]
	list := func(items []string) string { return words.FirstNames(items, f.Most(mostNames+2)) }
	who := distinct(alike, func(n plan.Notable) []string {
		if n.Anyone {
			return []string{"anyone signed in"}
		}
		if len(n.Users) == 0 && n.Group != "" {
			return []string{"group " + n.Group}
		}
		return n.Users
	})
	objects := distinct(alike, func(n plan.Notable) []string { return n.Objects })
	named := distinct(alike, func(n plan.Notable) []string { return []string{n.Name} })
	switch n.Kind {
	case plan.NotableSuperuser:
		return list(who) + words.Agree(len(who), " becomes a superuser", " become superusers")
	case plan.NotableWideRole:
		return list(who) + words.Agree(len(who), " gains ", " gain ") + wideRolesText(alike, list)
	case plan.NotableEscalation:
		return list(who) + " could then " + escalationText(f, n)
	case plan.NotablePublic, plan.NotableSignedIn:
		return openText(f, alike, objects)
	case plan.NotablePolicy:
		return words.Agree(len(named), "the access policy of "+list(named)+" changes", "the access policies of "+list(named)+" change")
	case plan.NotableSetting:
		return "the server's settings change: " + list(named)
	}
	text := f.Objects(objects) + words.Agree(len(objects), " is", " are") + " left with no owner"
	if n.WideOwner {
		text += ", but for those who own all of the type"
	}
	return text
}

func wideRolesText(alike []plan.Notable, list func([]string) string) string {
	n := alike[0]
	domains := distinct(alike, func(n plan.Notable) []string { return []string{n.Domain} })
	roles := distinct(alike, func(n plan.Notable) []string { return []string{n.Role} })
	where := " in domain " + list(domains)
	if slices.Contains(domains, "") {
		where = " everywhere"
	}
	text := list(roles) + where
	switch {
	case n.Edited:
		text = "more" + where + ", by an edit of " + words.Agree(len(roles), "the role ", "the roles ") + list(roles)
	case n.OnlyCreates && len(roles) > 2:
		text = vocabulary.Count(len(roles), "role") + where + " that only create objects"
	case joinedGroup(n) != "" && !n.OnlyCreates:
		text += ", as a member of " + n.Group
	}
	holders := distinct(alike, func(n plan.Notable) []string { return []string{fmt.Sprintf("%q%q", n.Users, n.Group)} })
	if len(alike) < len(holders)*len(roles)*len(domains) && len(holders) > 1 {
		text += ", between them"
	}
	return text
}

func escalationText(f *fold.Folder, n plan.Notable) string {
	switch {
	case len(n.Objects) == 0:
		return "give themselves any access, since they may " + words.PlainVerb(n.Action) + " " + f.Types([]string{n.Type})
	case n.Action == "add_role":
		return "give themselves more on " + f.Objects(n.Objects) + ", by sharing"
	case n.Type == "groups/users":
		return "join " + f.Objects(n.Objects) + ", and gain what its members have"
	default:
		return f.Gain(n.Type, n.Action, n.Objects) + ", by first making an object of their own"
	}
}

func openText(f *fold.Folder, alike []plan.Notable, objects []string) string {
	n := alike[0]
	who := "anyone signed in"
	if n.Kind == plan.NotablePublic {
		who = "anyone, without signing in,"
	}
	what := f.Objects(objects)
	switch {
	case becomesPublic(n):
		return what + words.Agree(len(objects), " becomes", " become") + " public"
	case len(objects) == 0:
		what = f.Types(distinct(alike, func(n plan.Notable) []string { return []string{n.Type} }))
	}
	return strings.TrimSuffix(who+" may now "+f.Verbs(n.Type, n.Actions)+" "+what+", "+n.Proviso, ", ")
}

// becomesPublic reports whether a change opens the files of some objects to strangers, and lets them change nothing.
func becomesPublic(n plan.Notable) bool {
	served := slices.Contains(n.Actions, "download") || slices.Contains(n.Actions, "pull")
	return n.Kind == plan.NotablePublic && len(n.Objects) > 0 && served && !n.Changes
}
