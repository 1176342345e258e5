package fold

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/vocabulary"
)

// verb is how people say an action. Its text goes before an object's name.
type verb struct {
	text string
	// weight is lower for a verb that matters more.
	weight int
	// partOf is a verb that says enough where both are allowed. anyVerb stands for any that weighs more.
	partOf string
	// rare is the action's own name, where it has no plain verb.
	rare string
}

const (
	anyVerb = "*"

	share    = "share"
	remove   = "delete"
	edit     = "edit"
	modify   = "modify"
	upload   = "upload to"
	publish  = "publish"
	create   = "create"
	download = "download from"
	pull     = "pull"
	view     = "view"
)

// plainVerbs has the labels that every plugin shares, the weightiest first.
var plainVerbs = []struct{ label, text, partOf string }{
	{"*", "do anything with", ""},
	{"add_role", share, ""},
	{"users:create", "add members to", ""},
	{"destroy", remove, ""},
	{"partial_update", edit, ""},
	{"update", edit, ""},
	{"push", "push to", ""},
	{"modify", modify, ""},
	{"sync", "sync", ""},
	{"upload", upload, ""},
	{"publish", publish, ""},
	{"create", create, ""},
	{"users:destroy", "remove members from", "add members to"},
	{"remove_role", "unshare", share},
	{"versions:destroy", "delete versions of", remove},
	{"versions:repair", "repair versions of", remove},
	{"set_label", "label", edit},
	{"unset_label", "unlabel", edit},
	{"copy", "copy into", modify},
	{rareChange, "", ""},
	{"download", download, ""},
	{"pull", pull, ""},
	{"retrieve", view, ""},
	{"list", "list", anyVerb},
	{"versions:list", "view versions of", anyVerb},
	{"versions:retrieve", "view versions of", anyVerb},
	{"list_roles", "list the roles on", anyVerb},
	{rareRead, "", anyVerb},
	{"my_permissions", "check their access to", anyVerb},
}

// These stand in [plainVerbs] for the actions that it lacks.
const (
	rareChange = "(change)"
	rareRead   = "(read)"
)

func plainVerb(label string) (v verb, found bool) {
	for i, each := range plainVerbs {
		if each.label == label {
			return verb{text: each.text, weight: i, partOf: each.partOf}, true
		}
	}
	return verb{}, false
}

func (v verb) changes() bool {
	last, _ := plainVerb(rareChange)
	return v.weight <= last.weight
}

// verbOf words an action, whose label is "ACTION" or, for an endpoint under the object, "ENDPOINT:ACTION".
func verbOf(label string, writes bool) verb {
	if v, found := plainVerb(label); found {
		return v
	}
	if text, kindOf := vocabulary.RegistryWords(label); text != "" {
		wider, _ := plainVerb(kindOf)
		return verb{text: text, weight: wider.weight, partOf: wider.text}
	}
	v, _ := plainVerb(rareRead)
	if writes {
		v, _ = plainVerb(rareChange)
	}
	endpoint, action, nested := strings.Cut(label, ":")
	if !nested {
		endpoint, action = "", label
	}
	name, method, hasMethod := strings.Cut(action, " ")
	adds := action == create || action == "put"
	switch {
	case hasMethod && method == "(OPTIONS)":
		v.text = "send OPTIONS requests to"
	case hasMethod && !nested:
		v.text = verbOf(name, writes).text + " " + method
	case adds && strings.HasPrefix(endpoint, "publications/"):
		v.text, v.partOf = "publish versions of", publish
	case adds && strings.HasPrefix(endpoint, "content/"):
		v.text, v.partOf = "upload "+strings.TrimPrefix(endpoint, "content/")+" to", upload
	case adds && strings.Contains(endpoint, "/"): // A package client's API.
		v, _ = plainVerb("upload")
	case nested && (adds || words.PlainVerb(action) != action || action == "list" || action == "update"):
		v.rare = endpoint + ":" + words.PlainVerb(action)
	default:
		v.rare = action
	}
	if v.rare != "" {
		v.text = "run " + v.rare + " on"
	}
	return v
}

// verbsOf returns the distinct verbs of some actions, the weightiest first.
func verbsOf(actions []Action) []verb {
	verbs := make([]verb, len(actions))
	for i := range actions {
		verbs[i] = verbOf(actions[i].Label, actions[i].Writes)
	}
	slices.SortFunc(verbs, func(a, b verb) int { return cmp.Or(a.weight-b.weight, strings.Compare(a.text, b.text)) })
	return slices.CompactFunc(verbs, func(a, b verb) bool { return a.text == b.text })
}

func hasVerb(verbs []verb, text string) bool {
	return slices.ContainsFunc(verbs, func(v verb) bool { return v.text == text })
}

// isPartOf reports whether one of some other verbs says enough.
func (v verb) isPartOf(others []verb) bool {
	if v.partOf == anyVerb {
		return slices.ContainsFunc(others, func(other verb) bool { return other.weight < v.weight })
	}
	return v.partOf != "" && hasVerb(others, v.partOf)
}

// withoutParts leaves out the verbs that are part of another, be that one of them or of some others.
func withoutParts(verbs []verb, others ...verb) []verb {
	all := slices.Concat(verbs, others)
	return slices.DeleteFunc(slices.Clone(verbs), func(v verb) bool { return v.isPartOf(all) })
}

// mostRareVerbs is how many of the actions that have no plain verb are named.
const mostRareVerbs = 3

// listVerbs joins verbs, as in "edit, view and run sign and tag on". It counts the rare ones past most, unless that is zero.
func listVerbs(verbs []verb, most int) string {
	var plain, rare []string
	for _, v := range verbs {
		if v.rare != "" {
			rare = append(rare, v.rare)
		} else {
			plain = append(plain, v.text)
		}
	}
	if len(rare) > 0 {
		plain = append(plain, "run "+words.FirstNames(rare, most)+" on")
	}
	return words.FirstNames(plain, 0)
}

// Verbs words some labels, as in "edit and delete". The text goes before an object's name.
func (f *Folder) Verbs(typ string, labels []string) string {
	actions := make([]Action, len(labels))
	for i, label := range labels {
		actions[i] = f.ActionOf(typ, label)
	}
	return listVerbs(withoutParts(verbsOf(actions)), mostRareVerbs)
}

// Gain words where a way to gain more ends, as in "edit repository web". The action may be on another type than the objects.
func (f *Folder) Gain(typ, action string, objects []string) string {
	if words.TypeOf(objects[0]) != typ {
		return "gain more through " + f.Objects(objects)
	}
	return f.Verbs(typ, []string{action}) + " " + f.Objects(objects)
}

// PlainVerbs returns the verbs that say some actions, the weightiest first. Each goes before an object's name.
func PlainVerbs(actions []Action) (texts []string) {
	for _, v := range withoutParts(verbsOf(actions)) {
		texts = append(texts, v.text)
	}
	return texts
}

// Says words some actions in full, as in "may edit and sync". The text goes before an object's name.
func (m Mood) Says(actions []Action) string {
	return m.may + " " + listVerbs(withoutParts(verbsOf(actions)), 0)
}

// ActionOf returns the action that a label stands for on a type.
func (f *Folder) ActionOf(typ, label string) Action {
	endpoint, action, nested := strings.Cut(label, ":")
	switch {
	case !nested:
		endpoint, action = typ, label
	case f.site.Catalog().Endpoint(endpoint) == nil:
		endpoint = typ + "/" + endpoint
	}
	return Action{Label: label, Writes: f.Writes(endpoint, action)}
}
