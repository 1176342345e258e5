package answers

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// mostAbilities is how many lines are shown of what one caller may do, unless all are asked for.
const mostAbilities = 20

// Abilities is all that one caller may do.
type Abilities struct {
	Site   *evaluator.Site
	Caller rbac.Caller
	// Allowed are the plain requests, and Further those on new objects or with another object in the body.
	Allowed []audit.Cell
	Further []audit.Detail
	// Refused counts the plain requests that are not allowed.
	Refused int
	// All folds nothing. Narrowed says that only a part of the site was asked about, so what takes no role is shown too.
	All, Narrowed bool
}

// Print writes the caller's groups, and a line for each thing that they may do, with where it comes from.
func (a *Abilities) Print(out *render.Stream) error {
	subject, err := a.Site.Subject(a.Caller)
	if err != nil {
		return err
	}
	who, user := names.DescribeCaller(a.Caller), subject.User()
	isSuperuser := user != nil && user.IsSuperuser && user.Active()
	if isSuperuser && !a.All && !a.Narrowed {
		out.Prosef("%s is a superuser, and needs no role. Policies refuse them %s, and allow the other %d, which --all lists.",
			who, vocabulary.Count(a.Refused, "request"), len(a.Allowed)+len(a.Further))
		return nil
	}
	folder := fold.New(a.Site, a.All)
	folder.Detailed = true
	own, common := a.sets(folder, subject)
	lines := folder.Lines(own, fold.Holder{Subject: subject})
	if _, isGroup := names.GroupIn(a.Caller); user != nil && !isGroup && !a.Narrowed {
		out.Prosef("%s %s.", who, Standing(user))
		out.Linef("")
	} else if len(lines) > 0 && !a.Narrowed {
		out.Prosef("What %s may do:", who)
		out.Linef("")
	}
	if len(lines) == 0 && common > 0 {
		out.Prosef("%s may do nothing that takes a role.", who)
	} else if len(lines) == 0 {
		out.Prosef("%s may do nothing here.", who)
	}
	out.Entries(a.entries(folder, lines, isSuperuser))
	if len(own) == 1 && !a.All {
		a.spellOut(out, folder, who)
	}
	if footer := a.footer(who, len(lines), common); footer != "" {
		out.Linef("")
		out.Prosef("%s", footer)
	}
	return nil
}

// spellOut lists the verbs that are allowed on the one object that was asked about.
func (a *Abilities) spellOut(out *render.Stream, folder *fold.Folder, who string) {
	var labels []string
	for i := range a.Allowed {
		if cell := &a.Allowed[i]; audit.Topic(cell.Question) != "" && a.Narrowed {
			_, action := folder.Read(&audit.Detail{Question: cell.Question, Plain: cell.Question})
			labels = append(labels, action.Label)
		}
	}
	if len(labels) > 0 {
		object := audit.Topic(a.Allowed[0].Question)
		out.Linef("")
		out.Prosef("In all, %s may %s %s.", who, folder.Verbs(words.TypeOf(object), labels), folder.Namer().Object(object))
	}
}

// Standing completes a sentence about a user, as in "is in the group release".
func Standing(user *rbac.User) string {
	groups := slices.Sorted(slices.Values(user.Groups))
	text := "is in no group"
	switch {
	case len(groups) == 1:
		text = "is in the group " + groups[0]
	case len(groups) > 1:
		text = "is in the groups " + words.FirstNames(groups, mostAbilities)
	}
	switch {
	case !user.Active():
		return "is inactive, and " + text
	case user.IsSuperuser:
		return "is a superuser, and " + text
	default:
		return text
	}
}

// sets returns the requests that are to be shown, and counts those left out because any signed-in user may make them.
func (a *Abilities) sets(folder *fold.Folder, subject *evaluator.Subject) (own fold.Set, common int) {
	withCommon := a.All || a.Narrowed || subject.User() == nil || !subject.User().Active()
	actions := map[fold.Place][]fold.Action{}
	for i := range a.Allowed {
		cell := &a.Allowed[i]
		if cell.Common && !withCommon {
			common++
			continue
		}
		place, action := folder.Read(&audit.Detail{Question: cell.Question, Plain: cell.Question})
		action.Through = cell.Routes
		if len(cell.Routes) == 0 && (cell.Common || subject.User() == nil || !subject.User().IsSuperuser) {
			action.Through = []audit.Route{words.NoRole}
		}
		actions[place] = append(actions[place], action)
	}
	for i := range a.Further {
		place, action := folder.Read(&a.Further[i])
		action.Through = folder.RoutesOf(subject, place, &a.Further[i])
		actions[place] = append(actions[place], action)
	}
	own = fold.Set{}
	for place, list := range actions {
		own.Add(list, place)
	}
	return own, common
}

// entries gathers the lines by where they come from.
func (a *Abilities) entries(folder *fold.Folder, lines []*fold.Line, isSuperuser bool) (entries []render.Entry) {
	unknown := "through their roles"
	if isSuperuser {
		unknown = "as a superuser"
	}
	for i, line := range lines {
		if i == mostAbilities && !a.All {
			return append(entries, render.Entry{Lines: []string{"… and " + vocabulary.Count(len(lines)-i, "more line")}})
		}
		name := cmp.Or(words.Through(line.Through), unknown)
		at := slices.IndexFunc(entries, func(e render.Entry) bool { return e.Name == name })
		if at < 0 {
			at = len(entries)
			entries = append(entries, render.Entry{Name: name})
		}
		text := folder.Text(line, fold.Has)
		if roles := words.Roles(line.Through); len(roles) == 1 || len(roles) > 1 && (a.All || a.Narrowed) {
			text += " (" + strings.Join(roles, ", ") + ")"
		}
		entries[at].Lines = append(entries[at].Lines, text)
	}
	return entries
}

func (a *Abilities) footer(who string, lines, common int) string {
	var sentences []string
	if lines > 0 && !a.All {
		sentences = append(sentences, "With all that follows from these lines, that is "+vocabulary.Count(len(a.Allowed)+len(a.Further)-common, "request")+".")
	}
	if common > 0 {
		sentences = append(sentences, "Like anyone signed in, "+who+" may also make "+vocabulary.Count(common, "other request")+".")
	}
	if len(sentences) > 0 {
		sentences = append(sentences, "--all lists each, with its roles.")
	}
	return strings.Join(sentences, " ")
}
