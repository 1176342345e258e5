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
	records [2]*rbac.Object
	// index is its place in the table, which is sorted by domain and then by reference.
	index  int32
	hash   uint64
	domain *domain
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

// reader is an object, and a position in its closure.
type reader struct {
	object   *object
	position int32
}

// record returns the later record, or nil for an object that neither side has.
func (o *object) record() *rbac.Object { return cmp.Or(o.records[after], o.records[before]) }

// shape is the objects that differ only in their names and domains, down to the last that they link to.
type shape struct {
	id int
	// typ is empty for references that neither side has.
	typ    string
	exists [2]bool
	// changed says that the closure is not the same on both sides.
	changed bool
	// outside is set for a type that is in no domain.
	outside *domain
	// bare is the class of the members for a caller who holds nothing on them.
	bare *objectClass
}

type objectTable struct {
	domainTable
	byRef  map[string]*object
	all    []*object
	shapes map[string]*shape
	// namesakes has the objects that are open to the user of the same name.
	namesakes map[string][]*object
	// changed says that some shape is. changedTypes has their types, with true where such an object exists on the later side.
	changed      bool
	changedTypes map[string]bool
	// hasIndirect says that some entries are paths, or stand for an object's distributions.
	hasIndirect bool
	seed        maphash.Seed
}

func (t *objectTable) build(sites [2]*evaluator.Site) {
	t.byRef = make(map[string]*object, len(sites[after].State().Objects))
	t.shapes = map[string]*shape{}
	t.namesakes = map[string][]*object{}
	t.changedTypes = map[string]bool{}
	t.seed = maphash.MakeSeed()

	t.intern("")
	t.addDomains(sites)
	for side, site := range sites {
		for _, record := range recordsOf(site.State()) {
			t.intern(record.Ref().String()).records[side] = record
		}
	}
	for _, o := range t.all {
		for side, record := range o.records {
			o.related[side] = t.internAll(relatedTo(sites[side], record))
		}
	}
	t.addIndirect(sites)

	t.sortBy(func(a, b *object) int { return strings.Compare(a.ref, b.ref) })
	for _, o := range t.all {
		o.domain = t.domainOf(sites[after], o.record())
	}
	traits := traitsOf(t.all)
	positions := make([]int32, len(t.all))
	for _, o := range t.all {
		t.findShape(o, traits, positions)
	}
	t.sortBy(func(a, b *object) int { return cmp.Or(a.domain.index-b.domain.index, int(a.index-b.index)) })
	t.sortDomainsByKind()
}

func (t *objectTable) sortBy(compare func(a, b *object) int) {
	slices.SortFunc(t.all, compare)
	for i, o := range t.all {
		o.index = int32(i)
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

// relatedTo gives a domain all that any request in it can read, so that its shape covers those too.
func relatedTo(site *evaluator.Site, record *rbac.Object) []string {
	switch {
	case record == nil:
		return nil
	case record.Type == rbac.TypeDomains:
		return append(site.Related(record), evaluator.Ambient(record.Name)...)
	default:
		return site.Related(record)
	}
}

func (t *objectTable) domainOf(site *evaluator.Site, record *rbac.Object) *domain {
	if record == nil {
		return t.outside
	}
	if model := site.Catalog().ObjectModel(record.Type); model != nil && !model.InDomain {
		return t.outside
	}
	if d := t.byName[record.Ref().Domain]; d != nil {
		return d
	}
	return t.newDomainNamed(record.Domain) // Neither side has this domain, so no request is made in it.
}

func (t *objectTable) intern(ref string) *object {
	o := t.byRef[ref]
	if o == nil {
		o = &object{ref: ref, hash: maphash.String(t.seed, ref) | 1}
		t.byRef[ref] = o
		t.all = append(t.all, o)
	}
	return o
}

func (t *objectTable) internAll(refs []string) (objects []*object) {
	for _, ref := range refs {
		objects = append(objects, t.intern(ref))
	}
	return objects
}

// find returns the object of that reference. One object stands for all that neither side lists: a role
// on one of those decides no question, but may still give something in a plugin that we do not know.
func (t *objectTable) find(ref string) *object {
	if o := t.byRef[ref]; o != nil {
		return o
	}
	return t.byRef[""]
}

// traitsOf returns, for each object and side, all that a verdict can read of the object itself.
func traitsOf(objects []*object) [][2][]byte {
	traits := make([][2][]byte, len(objects))
	for i, o := range objects {
		from, to := o.records[before], o.records[after]
		traits[i][before] = traitsInAnyDomain(from, o.note)
		if reflect.DeepEqual(from, to) {
			traits[i][after] = traits[i][before]
			continue
		}
		traits[i][after] = traitsInAnyDomain(to, o.note)
		// An update may name the distribution's own path, and no other's.
		if from != nil && to != nil && from.Path() != to.Path() {
			traits[i][after] = append(traits[i][after], to.Path()...)
		}
	}
	return traits
}

// traitsInAnyDomain leaves out which domain a record is or is in. Only whether that is the default one can count.
func traitsInAnyDomain(record *rbac.Object, note string) []byte {
	const other = "other"
	if record == nil {
		return nil
	}
	moved := *record
	if moved.Domain != "" {
		moved.Domain = other
	}
	if moved.Type == rbac.TypeDomains && moved.Name != rbac.DefaultDomain {
		moved.Name = other
	}
	return append(evaluator.Traits(&moved), note...)
}

// findShape walks the object's closure, and describes each object in it by its traits and by the
// positions of those related to it. Positions is scratch space, which holds zeros between calls.
func (t *objectTable) findShape(o *object, traits [][2][]byte, positions []int32) {
	var key []byte
	changed := false
	o.closure = []*object{o}
	positions[o.index] = 1
	for i := 0; i < len(o.closure); i++ {
		next := o.closure[i]
		own := traits[next.index]
		next.readers = append(next.readers, reader{o, int32(i)})
		changed = changed || !bytes.Equal(own[before], own[after]) || !slices.Equal(next.related[before], next.related[after])
		if next.domain != o.domain {
			key = append(key, '@')
		}
		for side, related := range next.related {
			key = append(append(key, own[side]...), 0)
			key = binary.AppendUvarint(key, uint64(len(related)))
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
	t.addToShape(o, key, changed)
}

func (t *objectTable) addToShape(o *object, key []byte, changed bool) {
	ref, _ := rbac.ParseRef(o.ref) // What cannot be read has no type, and so is never asked about.
	if evaluator.MatchedToUsername(ref.Type) {
		t.namesakes[ref.Name] = append(t.namesakes[ref.Name], o)
	}
	o.shape = t.shapes[string(key)]
	if o.shape == nil {
		o.shape = t.newShape(o, ref.Type, changed)
		t.shapes[string(key)] = o.shape
	}
	o.domain.add(o)
}

func (t *objectTable) newShape(o *object, typ string, changed bool) *shape {
	s := &shape{id: len(t.shapes), changed: changed, exists: [2]bool{o.records[before] != nil, o.records[after] != nil}}
	s.bare = &objectClass{id: -1 - s.id, shape: s, changed: changed}
	if o.record() != nil {
		s.typ = typ
	}
	if o.domain == t.outside {
		s.outside = t.outside
	}
	if changed {
		t.changed = true
		t.changedTypes[s.typ] = t.changedTypes[s.typ] || s.exists[after]
	}
	return s
}
