package review

import (
	"cmp"
	"iter"
	"net/http"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// operation is a request with its object left open. Equal operations are one pointer.
type operation struct {
	detail audit.Detail
	place
	// label and proviso are the request in words, as in "sync" and ", naming remote upstream".
	label, proviso string
	writes         bool
}

// place is what an operation is done to. Its type is that of the objects, or for [OnType] the endpoint.
type place struct {
	on          On
	typ, domain string
}

// about returns the operation's question about one object. An operation that is not [OnObjects] takes "".
func (d *operation) about(object string) rbac.Question { return retarget(&d.detail, object) }

// isUnusual reports whether the operation's label does not say which request it is.
func (d *operation) isUnusual() bool {
	return d.proviso != "" || d.detail.Shows != "" || d.detail.Params.RepositoryVersion != ""
}

func retarget(d *audit.Detail, object string) rbac.Question {
	q := d.Question
	if object == "" {
		return q
	}
	for _, field := range []*string{&q.Object, &q.Shows} {
		if *field != "" {
			*field = object
		}
	}
	body := d.Body.AllObjects()
	for i, param := range q.Params.AllObjects() {
		if *param.Value != "" && *body[i].Value == "" {
			*param.Value = object
		}
	}
	return q
}

// actionScan is a POST that any viewer may make. It looks for vulnerabilities, and leaves the repository as it is.
const actionScan = "scan"

// operationTable has the operations of one site.
type operationTable struct {
	site       *evaluator.Site
	operations map[operationKey]*operation
	reads      map[[2]string]bool
}

type operationKey struct {
	question rbac.Question
	// typ is that of the existing objects, and which says which new ones are meant.
	typ   string
	which uint8
}

func newOperationTable(site *evaluator.Site) *operationTable {
	t := &operationTable{site: site, operations: map[operationKey]*operation{}, reads: map[[2]string]bool{}}
	for _, name := range site.Catalog().EndpointNames() {
		for _, action := range site.Actions(name) {
			t.reads[[2]string{name, action.Name}] = action.Method == http.MethodGet || action.Name == actionScan
		}
	}
	return t
}

// mayWrite is also true of an action that this release does not know.
func (t *operationTable) mayWrite(q rbac.Question) bool { return !t.reads[[2]string{q.Type, q.Action}] }

// intern returns the operation of a block's question. typ is that of the block's objects, if it has any.
func (t *operationTable) intern(d *audit.Detail, typ string) *operation {
	key := operationKey{d.Question, typ, uint8(d.Which)}
	if typ != "" {
		key.question = retarget(d, typ)
	}
	if known := t.operations[key]; known != nil {
		return known
	}
	said := audit.Abilities(t.site.Catalog(), []audit.Detail{*d})[0]
	made := &operation{detail: *d, place: place{OnObjects, typ, said.Domain}, label: said.Actions[0], proviso: said.Proviso, writes: t.mayWrite(d.Question)}
	if typ == "" {
		topic, _ := rbac.ParseRef(cmp.Or(audit.Topic(d.Plain), d.Plain.Params.RepositoryVersion))
		made.typ = cmp.Or(topic.Type, d.Type)
		made.on = cmp.Or(map[audit.PlaceKind]On{audit.NewObjects: OnNew, audit.OwnNewObjects: OnOwnNew, audit.SomeNewObjects: OnSomeNew}[said.Kind], OnType)
	}
	t.operations[key] = made
	return made
}

// block is some objects, and the operations that hold for each. Operations on types and on new objects have the one object "".
type block struct {
	objects    []string
	operations []*operation
	// set has the same operations, once they have been searched.
	set map[*operation]bool
}

// has reports whether the block, which may be nil, has the operation.
func (b *block) has(wanted *operation) bool {
	if b == nil {
		return false
	}
	if b.set == nil {
		b.set = make(map[*operation]bool, len(b.operations))
		for _, each := range b.operations {
			b.set[each] = true
		}
	}
	return b.set[wanted]
}

// blocksOf keeps the questions that wanted accepts, and joins the blocks that have the same objects.
func (t *operationTable) blocksOf(all iter.Seq[audit.Block], wanted func(d *audit.Detail, objects []string) bool) (blocks []*block) {
	byFirst := map[string]*block{}
	for each := range all {
		objects := each.Objects
		if len(objects) == 0 {
			objects = []string{""}
		}
		b := byFirst[objects[0]]
		if b == nil {
			b = &block{objects: objects}
			byFirst[objects[0]] = b
			blocks = append(blocks, b)
		}
		ref, _ := rbac.ParseRef(objects[0])
		for i := range each.Questions {
			if d := &each.Questions[i]; wanted(d, each.Objects) {
				b.operations = append(b.operations, t.intern(d, ref.Type))
			}
		}
	}
	return slices.DeleteFunc(blocks, func(b *block) bool { return len(b.operations) == 0 })
}

// blockIndex is a caller's blocks, by object.
type blockIndex map[string]*block

func indexBlocks(blocks []*block) blockIndex {
	byObject := blockIndex{}
	for _, b := range blocks {
		for _, object := range b.objects {
			byObject[object] = b
		}
	}
	return byObject
}

// beyond returns the operations of some blocks that none of the others has on the same object.
func beyond(blocks []*block, others ...blockIndex) (rest []*block) {
	theirs := make([]*block, len(others))
	for _, b := range blocks {
		type part struct {
			theirs []*block
			*block
		}
		var parts []part
		for _, object := range b.objects {
			for i, other := range others {
				theirs[i] = other[object]
			}
			at := slices.IndexFunc(parts, func(p part) bool { return slices.Equal(p.theirs, theirs) })
			if at < 0 {
				operations := slices.DeleteFunc(slices.Clone(b.operations), func(d *operation) bool {
					return slices.ContainsFunc(theirs, func(other *block) bool { return other.has(d) })
				})
				at, parts = len(parts), append(parts, part{slices.Clone(theirs), &block{operations: operations}})
			}
			parts[at].objects = append(parts[at].objects, object)
		}
		for _, p := range parts {
			if len(p.operations) > 0 {
				rest = append(rest, p.block)
			}
		}
	}
	return rest
}
