package accessdiff

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// object is one reference, with its record on each side that has it.
type object struct {
	ref     string
	index   int32
	hash    uint64
	records [2]*rbac.Object
	// note is what a verdict can read of it beside its traits.
	note string
	// standsFor is the repository or the guard of an entry that is about its distributions.
	standsFor *object
	// related are the objects that a verdict can read next, on each side.
	related [2][]*object
	// closure is the object itself, then all that a verdict about it can read on either side.
	closure []*object
	// readers are the objects whose closure has this one.
	readers []reader
	shape   *shape
}

type reader struct {
	object   *object
	position int32
}

// shape is the objects that differ only in their names, down to the last that they link to.
type shape struct {
	id          int
	typ, domain string
	exists      [2]bool
	// changed says that the closure is not the same on both sides.
	changed bool
	members []*object
	// sum adds up the members' hashes.
	sum uint64
	// bare is the class of the members for a caller who holds nothing on them.
	bare *objectClass
}

type typeInDomain struct{ typ, domain string }

type objectTable struct {
	byRef  map[string]*object
	all    []*object
	shapes map[string]*shape
	byType map[typeInDomain][]*shape
	// namedLike has the objects that are open to the user of the same name.
	namedLike map[string][]*object
	changed   bool
	// hasIndirect says that some entries are paths, or stand for an object's distributions.
	hasIndirect bool
	seed        maphash.Seed
}

func (t *objectTable) build(sites [2]*evaluator.Site) {
	t.byRef, t.seed = make(map[string]*object, len(sites[after].State().Objects)), maphash.MakeSeed()
	t.shapes, t.byType, t.namedLike = map[string]*shape{}, map[typeInDomain][]*shape{}, map[string][]*object{}
	t.intern("")
	for side, site := range sites {
		for _, record := range recordsOf(site.State()) {
			t.intern(record.Ref().String()).records[side] = record
		}
	}
	for i := 0; i < len(t.all); i++ { // The list grows by the related objects that do not exist.
		o := t.all[i]
		for side, record := range o.records {
			if record != nil {
				o.related[side] = t.internAll(sites[side].Related(record))
			}
		}
	}
	t.addIndirect(sites)
	slices.SortFunc(t.all, func(a, b *object) int { return strings.Compare(a.ref, b.ref) })
	for i, o := range t.all {
		o.index = int32(i)
	}
	traits := traitsOf(t.all)
	positions := make([]int32, len(t.all))
	for _, o := range t.all {
		t.findShape(o, traits, positions)
	}
}

// recordsOf lists a state's objects, its groups and domains included. A later record replaces an earlier one.
func recordsOf(state *rbac.State) []*rbac.Object {
	records := make([]*rbac.Object, 0, 1+len(state.Domains)+len(state.Groups)+len(state.Objects))
	records = append(records, &rbac.Object{Type: rbac.TypeDomains, Name: rbac.DefaultDomain})
	for _, name := range state.Domains {
		records = append(records, &rbac.Object{Type: rbac.TypeDomains, Name: name})
	}
	for _, group := range state.Groups {
		records = append(records, &rbac.Object{Type: rbac.TypeGroups, Name: group.Name})
	}
	for i := range state.Objects {
		records = append(records, &state.Objects[i])
	}
	return records
}

func (t *objectTable) intern(ref string) *object {
	o := t.byRef[ref]
	if o == nil {
		o = &object{ref: ref, index: int32(len(t.all)), hash: maphash.String(t.seed, ref)}
		t.byRef[ref], t.all = o, append(t.all, o)
	}
	return o
}

func (t *objectTable) internAll(refs []string) (objects []*object) {
	for _, ref := range refs {
		objects = append(objects, t.intern(ref))
	}
	return objects
}

func traitsOf(objects []*object) [][2][]byte {
	traits := make([][2][]byte, len(objects))
	for i, o := range objects {
		for side, record := range o.records {
			if side == after && reflect.DeepEqual(record, o.records[before]) {
				traits[i][after] = traits[i][before]
			} else if record != nil {
				traits[i][side] = append(evaluator.Traits(record), o.note...)
			}
			// An update may name the distribution's own path, and no other's.
			if side == after && record != nil && o.records[before] != nil && record.Path() != o.records[before].Path() {
				traits[i][after] = append(traits[i][after], record.Path()...)
			}
		}
	}
	return traits
}

// findShape walks the object's closure, and describes each object in it by its traits and by the
// positions of those related to it. Positions is scratch space, which holds zeros between calls.
func (t *objectTable) findShape(o *object, traits [][2][]byte, positions []int32) {
	var key []byte
	changed := false
	o.closure, positions[o.index] = []*object{o}, 1
	for i := 0; i < len(o.closure); i++ {
		next := o.closure[i]
		next.readers = append(next.readers, reader{o, int32(i)})
		changed = changed || !bytes.Equal(traits[next.index][before], traits[next.index][after]) || !slices.Equal(next.related[before], next.related[after])
		for side, related := range next.related {
			key = binary.AppendUvarint(append(append(key, traits[next.index][side]...), 0), uint64(len(related)))
			for _, other := range related {
				if positions[other.index] == 0 {
					o.closure = append(o.closure, other)
					positions[other.index] = int32(len(o.closure))
				}
				key = binary.AppendUvarint(key, uint64(positions[other.index]))
			}
		}
	}
	for _, each := range o.closure {
		positions[each.index] = 0
	}
	t.join(o, key, changed)
}

func (t *objectTable) join(o *object, key []byte, changed bool) {
	ref, _ := rbac.ParseRef(o.ref) // What cannot be read has no type, and so is never asked about.
	if evaluator.MatchedToUsername(ref.Type) {
		t.namedLike[ref.Name] = append(t.namedLike[ref.Name], o)
	}
	if o.shape = t.shapes[string(key)]; o.shape == nil {
		o.shape = &shape{id: len(t.shapes), changed: changed, exists: [2]bool{o.records[before] != nil, o.records[after] != nil}}
		o.shape.bare = &objectClass{shape: o.shape, changed: changed}
		t.shapes[string(key)], t.changed = o.shape, t.changed || changed
		if cmp.Or(o.records[before], o.records[after]) != nil {
			o.shape.typ, o.shape.domain = ref.Type, ref.Domain
			at := typeInDomain{ref.Type, ref.Domain}
			t.byType[at] = append(t.byType[at], o.shape)
		}
	}
	o.shape.members, o.shape.sum = append(o.shape.members, o), o.shape.sum+o.hash
}

// find returns the object of that reference. One object stands for all that neither side lists: a role
// on one of those decides no question, but may still give something in a plugin that we do not know.
func (t *objectTable) find(ref string) *object {
	if o := t.byRef[ref]; o != nil {
		return o
	}
	return t.byRef[""]
}

// ambient returns what any request in a domain can read.
func (t *objectTable) ambient(domain string) (objects []*object) {
	for _, ref := range slices.Concat(evaluator.Ambient(rbac.DefaultDomain), evaluator.Ambient(cmp.Or(domain, rbac.DefaultDomain))) {
		if o := t.byRef[ref]; o != nil {
			objects = append(objects, o)
		}
	}
	return objects
}
