package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// PlaceKind says what a [Place] is.
type PlaceKind uint8

// The kinds of place, in the order that they are shown.
const (
	OneObject PlaceKind = iota
	WholeType
	NewObjects
	OwnNewObjects
	SomeNewObjects
)

// Place is what some actions are done to.
type Place struct {
	Kind PlaceKind
	// Name is an object's name, a type, or the part of a type that Noun leaves open.
	Noun, Name, Domain string
}

// String returns "repository el9", "remotes/rpm/rpm in domain east" or "new repositories (rpm/rpm)".
func (p Place) String() string {
	text := strings.TrimSpace(p.Noun + " " + p.Name)
	if p.Kind >= NewObjects {
		text = map[PlaceKind]string{NewObjects: "new ", OwnNewObjects: "their own new ", SomeNewObjects: "some new "}[p.Kind] + p.Noun
		if p.Name != "" {
			text += " (" + p.Name + ")"
		}
	}
	switch p.Domain {
	case "":
		return text
	case rbac.NewName:
		return text + " in a new domain"
	default:
		return text + " in domain " + p.Domain
	}
}

func placeOf(d Detail) Place {
	topic := cmp.Or(Topic(d.Plain), d.Plain.Params.RepositoryVersion)
	ref, err := rbac.ParseRef(topic)
	switch {
	case err != nil:
		return Place{Kind: WholeType, Name: d.Type, Domain: d.Domain}
	case !d.Future || ref.Name != rbac.NewName:
		return Place{Noun: names.Noun(ref.Type), Name: vocabulary.Name(topic), Domain: d.Plain.Domain}
	}
	place := Place{Kind: NewObjects + PlaceKind(d.Which), Noun: ref.Type, Domain: cmp.Or(d.Plain.Domain, ref.Domain)}
	if family, rest, _ := strings.Cut(ref.Type, "/"); strings.Contains(rest, "/") {
		place.Noun, place.Name = family, rest
	} else if rest != "" {
		place.Noun = rest
	}
	return place
}

// Ability is the actions on one place that share a proviso.
type Ability struct {
	Place
	Actions []string
	// Proviso is empty, or a clause such as ", naming remote upstream".
	Proviso string
}

// Abilities says questions in few words.
func Abilities(c *catalog.Catalog, details []Detail) []Ability {
	type request struct {
		Place
		action, keys string
	}
	var order []request
	provisos, lesser, uploads := map[request][]string{}, map[request]bool{}, map[Place]bool{}
	for _, d := range details {
		r := request{Place: placeOf(d), action: d.Action}
		if c.Endpoint(d.Type) != nil && d.Shows == "" && d.Plain.Params.RepositoryVersion == "" {
			r.action = Label(c, d.Plain)
		}
		proviso, keys := provisoOf(d, r.Place)
		if r.keys = keys; r.action == "" || d.Plain.Params.RepositoryVersion != "" {
			r.action = d.Type + ":" + d.Action
			lesser[r] = true
		}
		if provisos[r] == nil {
			order = append(order, r)
		}
		provisos[r], uploads[r.Place] = append(provisos[r], proviso), uploads[r.Place] || r.action == "upload"
	}
	var abilities []Ability
	places := map[request]int{}
	for _, r := range order {
		if lesser[r] && uploads[r.Place] { // Uploading one kind of content stands for the others.
			continue
		}
		proviso := provisos[r][0]
		if slices.ContainsFunc(provisos[r], func(other string) bool { return other != proviso }) {
			proviso += " or others"
		}
		key := request{Place: r.Place, keys: proviso}
		if _, known := places[key]; !known {
			places[key], abilities = len(abilities), append(abilities, Ability{Place: r.Place, Proviso: proviso})
		}
		abilities[places[key]].Actions = append(abilities[places[key]].Actions, r.action)
	}
	for i := range abilities {
		slices.Sort(abilities[i].Actions)
		abilities[i].Actions = slices.Compact(abilities[i].Actions)
	}
	return abilities
}

// Merged joins the abilities that differ only in the type of new object, and sorts all by their places.
func Merged(abilities []Ability) (merged []Ability) {
	for _, a := range abilities {
		i := slices.IndexFunc(merged, func(other Ability) bool {
			return a.Kind >= NewObjects && a.Kind == other.Kind && a.Noun == other.Noun && a.Domain == other.Domain &&
				a.Proviso == other.Proviso && slices.Equal(a.Actions, other.Actions)
		})
		if i < 0 {
			merged = append(merged, a)
		} else {
			merged[i].Name += ", " + a.Name
		}
	}
	slices.SortStableFunc(merged, func(a, b Ability) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.String(), b.String()))
	})
	return merged
}

// provisoOf says what else a request takes. Keys is the same for those that differ only in the objects that they name.
func provisoOf(d Detail, place Place) (proviso, keys string) {
	var named []string
	for _, param := range d.Body.AllObjects() {
		if ref, err := rbac.ParseRef(*param.Value); err == nil {
			noun := strings.ReplaceAll(param.Key, "_", " ")
			if keys += param.Key; d.Future && ref.Name == rbac.NewName {
				named = append(named, "a new "+noun)
			} else {
				named = append(named, noun+" "+vocabulary.Name(*param.Value))
			}
		}
	}
	if len(named) > 0 {
		proviso = ", naming " + strings.Join(named, " and ")
	}
	add := func(applies bool, key, clause string) {
		if applies {
			proviso, keys = proviso+", "+clause, keys+key
		}
	}
	add(d.Body.Chunked, "chunked", "in chunks")
	add(d.Body.Labels, "labels", "with labels")
	add(d.Body.BasePath+d.Body.Name != "", "path", pathProviso(d.Body))
	add(place.Kind == OneObject && d.Which == SomeNew, "linked", "once something new links to it")
	return proviso, keys
}

func pathProviso(body rbac.Params) string {
	folder, isFolder := strings.CutSuffix(body.BasePath, "/"+rbac.NewName)
	switch folder = cmp.Or(folder, body.Name); {
	case folder == rbac.OwnName:
		return "under their own name"
	case folder == rbac.NewName:
		return "under a new name"
	case isFolder || body.Name != "":
		return "under " + folder
	default:
		return "at the path " + folder
	}
}

// Label names a question among others about the same object or type: "sync", "publish", "versions:destroy".
// It is empty for the lesser ways to upload and publish, which a summary leaves out.
func Label(c *catalog.Catalog, q rbac.Question) string {
	ref, err := rbac.ParseRef(Topic(q))
	switch {
	case err != nil || ref.Type == q.Type:
		return q.Action
	case q.Object != "":
		return strings.TrimPrefix(q.Type, ref.Type+"/") + ":" + q.Action
	case q.Params.DestRepository != "":
		return "copy"
	}
	for verb, family := range vocabulary.Products() {
		if q.Type == names.UsualType(c, family, c.Endpoint(q.Type).Plugin) {
			return verb
		}
	}
	return ""
}
