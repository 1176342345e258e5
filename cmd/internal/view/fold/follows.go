package fold

import (
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// This file says what follows from a line that is shown, and so needs no line of its own.

// shownPlaces sums up the main places of a holder: named objects, types, and all new objects of a type that has names.
type shownPlaces struct {
	// types has their types, and plugins and nouns those of the types.
	types, plugins, nouns map[string]bool
	// changed sums up only those that the holder may change. A change never follows from a line that only reads.
	changed *shownPlaces
	// downloads says that the holder may download from one of them. No other verb implies that.
	downloads bool
}

func newShownPlaces() *shownPlaces {
	return &shownPlaces{types: map[string]bool{}, plugins: map[string]bool{}, nouns: map[string]bool{}}
}

func (s *shownPlaces) add(typ, plugin string) {
	s.types[typ] = true
	s.plugins[plugin] = true
	s.nouns[names.Noun(typ)] = true
}

var downloading = Action{Label: evaluator.ActionDownload}

func (l *Actions) changes() bool {
	return l != nil && slices.ContainsFunc(l.all, func(a Action) bool { return a.Writes })
}

func (r *folding) sets() []Set { return append(slices.Clip(r.Shown), r.set) }

// isMain reports whether a place is one that people name, as they do not content, a publication or a task.
func (f *Folder) isMain(place Place) bool {
	model := f.site.Catalog().ObjectModel(place.typ())
	return place.Kind == audit.WholeType || place.Kind <= audit.NewObjects && (model == nil || model.Named)
}

func (f *Folder) pluginOf(typ string) string {
	if e := f.site.Catalog().Endpoint(typ); e != nil {
		return e.Plugin
	}
	return ""
}

func (r *folding) findShown() shownPlaces {
	shown := newShownPlaces()
	shown.changed = newShownPlaces()
	for _, s := range r.sets() {
		for place, actions := range s {
			typ := place.typ()
			if !shown.types[typ] && r.isMain(place) {
				shown.add(typ, r.pluginOf(typ))
			}
			if !shown.downloads && actions.has(downloading) && r.isMain(place) {
				shown.downloads = true
			}
			if !shown.changed.types[typ] && actions.changes() && r.isMain(place) {
				shown.changed.add(typ, r.pluginOf(typ))
			}
		}
	}
	return *shown
}

// verbsOn returns the verbs that the holder's lines have for a place, and that take nothing else.
func verbsOn(place Place, sets []Set) []verb {
	var actions []Action
	for _, s := range sets {
		actions = append(actions, s[place].withProviso("")...)
	}
	return verbsOf(actions)
}

func (r *folding) isShown(object string) bool {
	return slices.ContainsFunc(r.sets(), func(s Set) bool { return s[Place{Object: object}] != nil })
}

func (r *folding) isChanged(object string) bool {
	return slices.ContainsFunc(r.sets(), func(s Set) bool { return s[Place{Object: object}].changes() })
}

// follows reports whether all that is done to a place comes with a main one.
func (r *folding) follows(place Place) bool {
	if r.isMain(place) {
		return false
	}
	shown, isShown := &r.shown, r.isShown
	if r.set[place].changes() {
		shown, isShown = r.shown.changed, r.isChanged
	}
	plugin := r.pluginOf(place.typ())
	switch {
	case place.Object != "": // Content and publications go with their repositories.
		o, err := r.site.Object(place.Object)
		return err == nil && (isShown(o.Repository) || slices.ContainsFunc(o.Repositories, isShown)) || shown.types[place.typ()]
	case place.Kind == audit.OwnNewObjects && r.isMain(Place{Kind: audit.NewObjects, Type: place.Type}):
		return shown.types[place.Type]
	case r.set[place].has(downloading): // Such as another distribution behind the same guard.
		return r.shown.downloads
	case place.Kind == audit.NewObjects:
		return shown.plugins[plugin] && !slices.ContainsFunc(r.set[place].all, func(a Action) bool { return a.Label == "destroy" })
	default: // Such as the task that a shown action starts.
		return shown.plugins[plugin] || shown.nouns[names.Noun(place.Type)] || plugin == catalog.Core && len(shown.plugins) > 0
	}
}

// withoutShownParts leaves out the verbs that are part of one on another holder's line for the place.
func (r *folding) withoutShownParts(place Place, verbs []verb) []verb {
	if !slices.ContainsFunc(verbs, func(v verb) bool { return v.partOf != "" }) {
		return verbs
	}
	return withoutParts(verbs, verbsOn(place, r.Shown)...)
}

// notFollowing returns those of a place's verbs with one proviso that need a line. A request follows from the line
// of an object that it names, and from a line that has the same verb with no proviso.
func (r *folding) notFollowing(place Place, a Action, verbs []verb) []verb {
	named, _ := rbac.ParseRef(a.Named)
	namesShown := r.isShown(a.Named) || named.Name == rbac.NewName && r.shown.types[words.TypeOf(a.Named)]
	if a.Named != "" && namesShown || r.follows(place) {
		return nil
	}
	said := verbsOn(place, r.sets())
	return slices.DeleteFunc(verbs, func(v verb) bool { return hasVerb(said, v.text) || v.isPartOf(said) })
}
