package report

import (
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// abilityLines leaves unsaid that a grant comes through the group under discussion.
// What a creator may do with their own new objects is one line.
func abilityLines(abilities []review.Ability, group string) (lines []line) {
	var created []string
	for _, a := range abilities {
		if a.On == review.OnOwnNew {
			created = append(created, a.Types...)
			continue
		}
		l := typesLine(a.On, a.Types)
		if a.On == review.OnObjects {
			l = objectsLine(a.Objects)
		}
		switch a.Domain {
		case "":
		case rbac.NewName:
			l.where += " in a new domain"
		default:
			l.where += " in domain " + a.Domain
		}
		l.what, l.why = actionsText(a.Actions), grantTexts(a.Through, group)
		if a.Proviso != "" {
			l.what += " (" + a.Proviso + ")"
		}
		if a.Reason != "" {
			l.why = append(l.why, "no role needed: "+a.Reason)
		}
		lines = append(lines, l)
	}
	if len(created) > 0 {
		slices.Sort(created)
		l := typesLine(review.OnOwnNew, slices.Compact(created))
		l.what = "what their creator may do"
		lines = append(lines, l)
	}
	return lines
}

// actionWords say Pulp's actions as a reviewer would, the weightiest first. The JSON keeps Pulp's names.
var actionWords = [][2]string{
	{"add_role", "assign roles"}, {"remove_role", "remove roles"}, {"users:create", "add members"}, {"users:destroy", "remove members"},
	{"destroy", "delete"}, {"update", "edit"}, {"partial_update", "edit"}, {"modify", "add and remove content"},
	{"versions:destroy", "delete versions"}, {"versions:repair", "repair versions"}, {"set_label", "label"}, {"unset_label", "label"}, {"retrieve", "view"},
}

func actionsText(actions []string) string {
	var said []string
	rest := slices.Clone(actions)
	for _, each := range actionWords {
		if at := slices.Index(rest, each[0]); at >= 0 {
			said, rest = append(said, each[1]), slices.Delete(rest, at, at+1)
		}
	}
	for _, action := range rest {
		if typ, found := strings.CutSuffix(action, ":create"); found && strings.HasPrefix(typ, "content/") {
			action = "upload " + typ
		}
		said = append(said, action)
	}
	return strings.Join(slices.Compact(said), ", ")
}

// downloadLines has one line for the distributions of a type that are public for one reason.
func downloadLines(downloads []review.Download) (lines []line) {
	type kind struct{ typ, action, reason string }
	var kinds []kind
	objects, paths := map[kind][]string{}, map[string]string{}
	for _, d := range downloads {
		ref, _ := rbac.ParseRef(d.Object)
		k := kind{ref.Type, d.Action, strings.ReplaceAll(d.Reason, d.Object, "it")}
		if objects[k] == nil {
			kinds = append(kinds, k)
		}
		objects[k] = append(objects[k], d.Object)
		if d.BasePath != ref.Name {
			paths[d.Object] = " at " + d.BasePath
		}
	}
	for _, k := range kinds {
		l := objectsLine(objects[k])
		l.what, l.why = k.action, []string{k.reason}
		if len(l.names) == 0 {
			l.where += paths[objects[k][0]]
		}
		for i := range l.names {
			l.names[i] += paths[objects[k][i]]
		}
		lines = append(lines, l)
	}
	return lines
}

// objectsLine says "repository el9", or "2 repositories" with their names. The objects are of one type.
func objectsLine(objects []string) line {
	if len(objects) == 1 {
		return line{where: names.Describe(objects[0])}
	}
	noun := strings.TrimSuffix(names.Describe(objects[0]), " "+vocabulary.Name(objects[0]))
	if noun == "content" || strings.HasSuffix(noun, "s") || strings.Contains(noun, "/") {
		noun += " object"
	}
	l := line{where: vocabulary.Count(len(objects), noun), names: make([]string, len(objects))}
	for i, object := range objects {
		l.names[i] = vocabulary.Name(object)
	}
	return l
}

func typesLine(on review.On, types []string) line {
	which := map[review.On]string{review.OnNew: "new ", review.OnOwnNew: "their own new ", review.OnSomeNew: "some new "}[on]
	switch {
	case slices.Equal(types, []string{"login"}):
		return line{where: "their own sign-in session"}
	case len(types) == 1:
		return line{where: which + types[0]}
	case on == review.OnType:
		return line{where: vocabulary.Count(len(types), "type"), names: types}
	default:
		return line{where: which + "objects of " + strconv.Itoa(len(types)) + " types", names: types}
	}
}

func grantTexts(grants []review.Grant, group string) (texts []string) {
	for _, g := range grants {
		if g.Group == group {
			g.Group = ""
		}
		text := "role " + words.Route(g.Route, "")
		if g.Since != "" {
			text += ", since " + g.Since
		}
		if g.Latest != "" {
			text += ", the last since " + g.Latest
		}
		texts = append(texts, text)
	}
	return texts
}
