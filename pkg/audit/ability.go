package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/ability"
	"pulp-rbac/pkg/internal/set"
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

// adjective is for the kinds of new objects.
func (k PlaceKind) adjective() string {
	switch k {
	case OwnNewObjects:
		return "their own new"
	case SomeNewObjects:
		return "some new"
	default:
		return "new"
	}
}

// Place is what some actions are done to.
type Place struct {
	Kind PlaceKind
	// Name is an object's name or a type. For new objects it is the rest of the type, such as "rpm/rpm" after the Noun "remotes".
	Noun, Name, Domain string
}

// String returns "repository el9", "remotes/rpm/rpm in domain east" or "new repositories (rpm/rpm)".
func (p Place) String() string {
	text := strings.TrimSpace(p.Noun + " " + p.Name)
	if p.Kind >= NewObjects {
		text = p.Kind.adjective() + " " + p.Noun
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

// Abilities groups allowed requests into as few rows as possible.
func Abilities(c *catalog.Catalog, details []Detail) (abilities []Ability) {
	requests := make([]ability.Request[Place], len(details))
	// minor marks the less usual ways to upload and to publish.
	minor := make([]bool, len(details))
	for i, d := range details {
		r := ability.Request[Place]{Place: placeOf(d), Label: d.Action}
		r.Proviso, r.Variant = provisoOf(d, r.Place)
		if c.Endpoint(d.Type) != nil && d.Shows == "" {
			r.Label = Label(c, d.Plain)
		}
		if r.Label == "" || d.Plain.Params.RepositoryVersion != "" {
			r.Label = d.Type + ":" + d.Action
			minor[i] = true
		}
		requests[i] = r
	}
	for _, row := range ability.Fold(requests, func(i int, _ ability.Request[Place]) bool { return minor[i] }) {
		var actions []string
		for _, i := range row.Requests {
			actions = append(actions, requests[i].Label)
		}
		abilities = append(abilities, Ability{Place: row.Place, Actions: set.Sorted(actions), Proviso: row.Proviso})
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

// provisoOf says what else a request takes. keys is the same for requests that differ only in the objects that they name.
func provisoOf(d Detail, place Place) (proviso, keys string) {
	var named []string
	for _, param := range d.Body.AllObjects() {
		if ref, err := rbac.ParseRef(*param.Value); err == nil {
			noun := strings.ReplaceAll(param.Key, "_", " ")
			keys += param.Key
			if d.Future && ref.Name == rbac.NewName {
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
			proviso += ", " + clause
			keys += key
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
	folder = cmp.Or(folder, body.Name)
	switch {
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
// It is empty for the less usual ways to upload and publish, which a summary leaves out.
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
