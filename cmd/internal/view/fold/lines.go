package fold

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Folder folds the requests that are allowed on one site. It is not safe for concurrent use.
type Folder struct {
	// All makes it fold nothing but the places that read alike.
	All bool
	// Detailed keeps each kind of object on lines of its own. It also says "view" beside a change, and "publish" beside "owns".
	Detailed bool
	// Work grows with all that is read, so that a caller can bound the time.
	Work int

	site    *evaluator.Site
	namer   *words.Namer
	writes  map[[2]string]bool
	owners  map[string][]Action
	objects map[string]map[string][]string
}

// New returns a folder for a site.
func New(site *evaluator.Site, all bool) *Folder {
	return &Folder{All: all, site: site, writes: map[[2]string]bool{}, owners: map[string][]Action{}, objects: map[string]map[string][]string{}}
}

// Holder is the one whose requests are folded.
type Holder struct {
	// Subject is asked about what a set leaves open. It may be nil.
	Subject *evaluator.Subject
	// Shown are the sets whose lines the reader sees too, such as those of a user's teams.
	Shown []Set
}

// Line is some verbs that are allowed on each of some places.
type Line struct {
	// owns says that the verbs are all that the holder lacks of an owner's.
	owns bool
	// publishes goes with owns, which does not imply it.
	publishes bool
	verbs     []verb
	proviso   string
	// example says that the object in the proviso is one of its kind.
	example bool
	// every says that places of the kind [audit.NewObjects] stand for the existing objects too.
	every  bool
	Places []Place
	// Through are the assignments that allow it, without their objects.
	Through []audit.Route
	// Grants are the same with their objects, under [Folder.Detailed]. They may repeat.
	Grants []audit.Route
}

// IsWide reports whether the line is about all objects of a type, be they only the new ones.
func (l *Line) IsWide() bool { return l.Places[0].Kind == audit.NewObjects }

// Weight is lower for a line that matters more.
func (l *Line) Weight() int {
	const step = 100
	var first verb
	if !l.owns {
		first = l.verbs[0]
	}
	changes, kind := first.changes(), l.Places[0].Kind
	return first.weight + step*slices.Index([]bool{
		changes && kind == audit.NewObjects,
		changes && kind == audit.OneObject && l.proviso == "",
		changes && kind == audit.WholeType,
		kind == audit.NewObjects,
		kind == audit.OneObject,
		true,
	}, true)
}

// folding is one run of [Folder.Lines].
type folding struct {
	*Folder
	Holder
	set   Set
	lines []*Line
	byKey map[string]*Line
	wide  map[Place]bool
	plain map[listPair][]verb
	shown shownPlaces
}

// listPair is a place's actions, and those that a wide line says of it already.
type listPair struct{ own, wide *Actions }

// Lines folds a set, the most serious first.
func (f *Folder) Lines(s Set, h Holder) []*Line {
	r := &folding{Folder: f, Holder: h, set: s, byKey: map[string]*Line{}, wide: map[Place]bool{}, plain: map[listPair][]verb{}}
	places := slices.SortedFunc(maps.Keys(s), comparePlaces)
	r.shown = r.findShown()
	for _, place := range places {
		if place.Kind == audit.NewObjects && !f.All {
			r.wide[place] = r.reachesExisting(place)
		}
	}
	for _, place := range places {
		if f.All || !r.follows(place) {
			r.addPlain(place)
		}
		r.addProvisos(place)
	}
	slices.SortStableFunc(r.lines, func(a, b *Line) int { return a.Weight() - b.Weight() })
	return r.lines
}

func comparePlaces(a, b Place) int {
	if a.Object != b.Object {
		return cmp.Compare(a.Object, b.Object)
	}
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Domain, b.Domain))
}

func (l *Actions) withProviso(proviso string) []Action {
	if l == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(l.all), func(a Action) bool { return a.Proviso != proviso })
}

// reachesExisting reports whether all that is allowed on any new object of a type is allowed on each existing one too.
func (r *folding) reachesExisting(place Place) bool {
	main := r.set[place].withProviso("")
	verbs := withoutParts(verbsOf(main))
	main = slices.DeleteFunc(main, func(a Action) bool { return !hasVerb(verbs, verbOf(a.Label, a.Writes).text) })
	if len(r.objectsIn(place)) == 0 && r.Subject != nil {
		// The site may leave out such objects, as it does tasks. A role that only a creation hook gives is not on those.
		return !slices.ContainsFunc(main, func(a Action) bool { return r.Request(place, a.Label) != nil && !r.allows(r.Subject, place, a.Label) })
	}
	missing := map[*Actions][]Action{}
	for _, object := range r.objectsIn(place) {
		list := r.set[Place{Object: object}]
		if _, known := missing[list]; !known {
			missing[list] = slices.DeleteFunc(slices.Clone(main), list.has)
		}
		for _, a := range missing[list] {
			request := r.Request(Place{Object: object}, a.Label)
			if request != nil && (r.Subject == nil || !request.Decide(r.Subject).Allowed()) {
				return false
			}
		}
	}
	return true
}

// objectsIn returns the references of a type's objects in a place's domain.
func (f *Folder) objectsIn(place Place) []string {
	if f.objects[place.Type] == nil {
		byDomain := map[string][]string{}
		for _, o := range f.site.Objects(place.Type) {
			if o.Type == place.Type {
				byDomain[o.Domain] = append(byDomain[o.Domain], o.Ref().String())
			}
		}
		f.objects[place.Type] = byDomain
	}
	return f.objects[place.Type][place.Domain]
}

// addPlain adds a place to the lines for its actions that take nothing else.
func (r *folding) addPlain(place Place) {
	pair := listPair{own: r.set[place]}
	if place.Object != "" {
		ref, _ := rbac.ParseRef(place.Object)
		if all := (Place{Kind: audit.NewObjects, Type: ref.Type, Domain: ref.Domain}); r.wide[all] {
			pair.wide = r.set[all]
		}
	}
	verbs, known := r.plain[pair]
	if !known {
		verbs = verbsOf(pair.own.withProviso(""))
		if !r.All {
			said := verbsOf(pair.wide.withProviso(""))
			verbs = withoutParts(slices.DeleteFunc(verbs, func(v verb) bool { return hasVerb(said, v.text) }), said...)
		}
		r.plain[pair] = verbs
	}
	if !r.All {
		verbs = r.withoutShownParts(place, verbs)
		verbs = r.addOwned(place, verbs)
	}
	if !r.All && !r.Detailed && len(verbs) > 1 && verbs[0].changes() {
		verbs = slices.DeleteFunc(slices.Clone(verbs), func(v verb) bool { return v.text == view })
	}
	r.add(Line{verbs: verbs}, place, verbs)
}

// addOwned adds a place to a line that says "owns", if that is true. It returns the verbs that are left to say.
func (r *folding) addOwned(place Place, verbs []verb) []verb {
	if !hasVerb(verbs, share) {
		return verbs
	}
	o := r.ownershipOf(place.typ(), verbs)
	if !o.possible {
		return verbs
	}
	lacking := verbsOf(slices.DeleteFunc(o.missing, func(a Action) bool { return r.allows(r.Subject, place, a.Label) }))
	if len(lacking) > mostExceptions {
		return verbs
	}
	r.add(Line{owns: true, publishes: r.Detailed && hasVerb(verbs, publish), verbs: lacking}, place, verbs[:1])
	return r.beyondOwning(place.typ(), verbs)
}

// addProvisos adds a place to the lines for its actions that take something else, unless those follow from another line.
func (r *folding) addProvisos(place Place) {
	var done []string
	for _, a := range r.set[place].all {
		if a.Proviso == "" || slices.Contains(done, a.Proviso) {
			continue
		}
		done = append(done, a.Proviso)
		actions := r.set[place].withProviso(a.Proviso)
		verbs := verbsOf(actions)
		if !r.All {
			verbs = r.notFollowing(place, a, withoutParts(verbs))
		}
		r.add(Line{verbs: verbs, proviso: a.Proviso, example: a.Example}, place, verbs)
	}
}

func (l *Actions) routesOf(verbs []verb, proviso string) (routes []audit.Route) {
	if l == nil {
		return nil
	}
	for i := range l.all {
		if a := &l.all[i]; len(a.Through) > 0 && a.Proviso == proviso && hasVerb(verbs, verbOf(a.Label, a.Writes).text) {
			routes = append(routes, a.Through...)
		}
	}
	return routes
}

// add puts a place on the line that reads as l does. The routes are those of its actions that have some verbs.
func (r *folding) add(l Line, place Place, verbs []verb) {
	if len(verbs) == 0 {
		return
	}
	l.every = r.wide[place]
	routes := r.set[place].routesOf(verbs, l.proviso)
	if len(routes) == 0 && l.every && len(r.objectsIn(place)) > 0 {
		// Some requests cannot be asked of a new object, but an existing one shows the roles.
		routes = r.set[Place{Object: r.objectsIn(place)[0]}].routesOf(verbs, "")
	}
	routes = words.Decisive(r.site, routes)
	key := fmt.Sprint(l.owns, l.publishes, l.every, place.Kind, l.proviso, listVerbs(l.verbs, 0))
	if r.Detailed || r.All {
		key += words.Through(routes)
	}
	if r.Detailed && place.Object != "" {
		key += names.Noun(place.typ())
	}
	if r.byKey[key] == nil {
		r.byKey[key] = &l
		r.lines = append(r.lines, &l)
	}
	line := r.byKey[key]
	line.Places = append(line.Places, place)
	if r.Detailed {
		line.Grants = append(line.Grants, routes...)
	}
	for _, route := range routes {
		route.Object = ""
		if !slices.Contains(line.Through, route) {
			line.Through = append(line.Through, route)
		}
	}
}
