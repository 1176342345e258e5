// Package fold says in a few lines what someone may do. Every list of access for people goes through it.
//
// A [Set] holds allowed requests by what they are done to. [Folder.Lines] turns each action into a plain verb
// (verbs.go), says "owns" for all of an owner's (owner.go), leaves out what follows from another line (follows.go),
// and joins the places that then read alike. [Folder.Text] words a line.
package fold

import (
	"cmp"
	"iter"
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// Place is what requests are done to: one object, or else a type in a domain.
type Place struct {
	Object       string
	Kind         audit.PlaceKind
	Type, Domain string
}

func (p Place) typ() string {
	if p.Object != "" {
		return words.TypeOf(p.Object)
	}
	return p.Type
}

// Action is one kind of request to a place.
type Action struct {
	// Label is the name of its column in a matrix.
	Label  string
	Writes bool
	// Proviso is what else the request takes, as in "naming remote upstream". Named is the first object in that.
	Proviso, Named string
	// Example says that Named stands for the objects that are like it too, which are not listed.
	Example bool
	// Through are the assignments that allow it, where those are known. It may be [words.NoRole].
	Through []audit.Route
}

func (a *Action) sameRequest(other *Action) bool {
	return a.Label == other.Label && a.Proviso == other.Proviso
}

// Actions are those on one place. They never change, so the objects that are alike share them.
type Actions struct{ all []Action }

// Set is some allowed requests.
type Set map[Place]*Actions

// Add puts the same actions on each of some places.
func (s Set) Add(actions []Action, places ...Place) {
	list := &Actions{actions}
	joined := map[*Actions]*Actions{nil: list}
	for _, place := range places {
		earlier := s[place]
		if joined[earlier] == nil {
			joined[earlier] = &Actions{slices.Concat(earlier.all, actions)}
		}
		s[place] = joined[earlier]
	}
}

// Remove takes out the requests that another set has.
func (s Set) Remove(other Set) {
	if len(other) == 0 {
		return
	}
	left := map[[2]*Actions]*Actions{}
	for place, own := range s {
		pair := [2]*Actions{own, other[place]}
		if pair[1] == nil {
			continue
		}
		if left[pair] == nil {
			left[pair] = &Actions{slices.DeleteFunc(slices.Clone(own.all), pair[1].has)}
		}
		s[place] = left[pair]
		if len(left[pair].all) == 0 {
			delete(s, place)
		}
	}
}

// Drop takes out some actions, wherever they are.
func (s Set) Drop(unwanted func(Action) bool) {
	for place, own := range s {
		s[place] = &Actions{slices.DeleteFunc(slices.Clone(own.all), unwanted)}
		if len(s[place].all) == 0 {
			delete(s, place)
		}
	}
}

// Has reports whether the set has a request.
func (s Set) Has(place Place, action Action) bool { return s[place].has(action) }

func (l *Actions) has(wanted Action) bool {
	return l != nil && slices.ContainsFunc(l.all, func(a Action) bool { return a.sameRequest(&wanted) })
}

// PlacesOf returns the places of some objects.
func PlacesOf(objects []string) []Place {
	places := make([]Place, len(objects))
	for i, object := range objects {
		places[i].Object = object
	}
	return places
}

// SetOf reads some blocks. It adds the number of objects and questions in them to [Folder.Work].
func (f *Folder) SetOf(blocks iter.Seq[audit.Block]) Set {
	s := Set{}
	for block := range blocks {
		f.Work += len(block.Objects) + len(block.Questions)*questionCost
		var onObjects []Action
		byPlace := map[Place][]Action{}
		for i := range block.Questions {
			place, action := f.Read(&block.Questions[i])
			if len(block.Objects) > 0 {
				onObjects = append(onObjects, action)
			} else {
				byPlace[place] = append(byPlace[place], action)
			}
		}
		s.Add(onObjects, PlacesOf(block.Objects)...)
		for place, actions := range byPlace {
			s.Add(actions, place)
		}
	}
	return s
}

// questionCost is about how many objects can be read in the time that one question takes.
const questionCost = 20

// Read takes one question apart.
func (f *Folder) Read(d *audit.Detail) (Place, Action) {
	ability := audit.Abilities(f.site.Catalog(), []audit.Detail{*d})[0]
	action := Action{Label: ability.Actions[0], Writes: f.Writes(d.Type, d.Action)}
	if ability.Proviso != "" {
		action.Proviso = ability.Proviso[len(", "):]
	}
	for _, param := range d.Body.AllObjects() {
		action.Named = cmp.Or(action.Named, *param.Value)
	}
	if ref, err := rbac.ParseRef(action.Named); err == nil {
		action.Example = d.Future && ref.Name != rbac.NewName
	}
	topic := cmp.Or(audit.Topic(d.Plain), d.Plain.Params.RepositoryVersion)
	if ability.Kind == audit.OneObject {
		return Place{Object: topic}, action
	}
	return Place{Kind: ability.Kind, Type: cmp.Or(words.TypeOf(topic), d.Type), Domain: ability.Domain}, action
}

// Writes reports whether an endpoint's action may change something.
func (f *Folder) Writes(endpoint, action string) bool {
	q := [2]string{endpoint, action}
	writes, known := f.writes[q]
	if !known {
		writes = audit.Writes(f.site, rbac.Question{Type: endpoint, Action: action})
		f.writes[q] = writes
	}
	return writes
}
