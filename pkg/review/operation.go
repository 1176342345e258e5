package review

import (
	"cmp"
	"hash/maphash"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// operation is a request with its object left open. Equal operations are one pointer.
// Each domain has operations of its own, so their size sets the memory that a review takes.
type operation struct {
	operationKey
	target
	// label and proviso are the request in words, as in "sync" and "naming remote upstream".
	label, proviso string
	writes         bool
}

type operationKey struct {
	// question has the type of its existing object in place of that object's reference.
	question rbac.Question
	// whichNew is [audit.Detail.Which].
	whichNew uint8
}

// target is what an operation is done to. Its type is that of the objects, or for [OnType] the endpoint.
type target struct {
	on          On
	typ, domain string
}

// about returns the operation's question about one object. An operation that is not [OnObjects] takes "".
func (op *operation) about(object string) rbac.Question {
	q := op.question
	if object == "" {
		return q
	}
	fill := func(field *string) {
		if *field == op.typ {
			*field = object
		}
	}
	fill(&q.Object)
	fill(&q.Shows)
	for _, param := range q.Params.AllObjects() {
		fill(param.Value)
	}
	return q
}

// withObjectOpen returns the question with the type in each place that names the object which it is about.
func withObjectOpen(d *audit.Detail, typ string) rbac.Question {
	q := d.Question
	if q.Object != "" {
		q.Object = typ
	}
	if q.Shows != "" {
		q.Shows = typ
	}
	others := d.Body.AllObjects()
	for i, param := range q.Params.AllObjects() {
		if *param.Value != "" && *others[i].Value == "" {
			*param.Value = typ
		}
	}
	return q
}

// isUnusual reports whether the operation's label does not say which request it is.
func (op *operation) isUnusual() bool {
	return op.proviso != "" || op.question.Shows != "" || op.question.Params.RepositoryVersion != ""
}

// isOnExisting reports whether the operation is done to existing objects, and needs no new one.
func (op *operation) isOnExisting() bool { return op.on == OnObjects && !op.question.Future }

// operationTable has the operations of one site.
type operationTable struct {
	site *evaluator.Site
	// byHash goes by the hash of each key, since a copy of the key would double an operation's size.
	byHash map[uint64][]*operation
	seed   maphash.Seed
	writes map[route]bool
}

type route struct{ endpoint, action string }

func newOperationTable(site *evaluator.Site) *operationTable {
	return &operationTable{site: site, byHash: map[uint64][]*operation{}, seed: maphash.MakeSeed(), writes: map[route]bool{}}
}

// mayWrite keeps the results of [audit.Writes].
func (t *operationTable) mayWrite(q rbac.Question) bool {
	writes, known := t.writes[route{q.Type, q.Action}]
	if !known {
		writes = audit.Writes(t.site, q)
		t.writes[route{q.Type, q.Action}] = writes
	}
	return writes
}

// intern returns the operation of a block's question. typ is that of the block's objects, if it has any.
func (t *operationTable) intern(d *audit.Detail, typ string) *operation {
	key := operationKey{d.Question, uint8(d.Which)}
	if typ != "" {
		key.question = withObjectOpen(d, typ)
	}
	hash := maphash.Comparable(t.seed, key)
	for _, known := range t.byHash[hash] {
		if known.operationKey == key {
			return known
		}
	}
	words := audit.Abilities(t.site.Catalog(), []audit.Detail{*d})[0]
	op := &operation{
		operationKey: key,
		target:       target{OnObjects, typ, words.Domain},
		label:        words.Actions[0],
		proviso:      strings.TrimPrefix(words.Proviso, ", "),
		writes:       t.mayWrite(d.Question),
	}
	if typ == "" {
		topic := cmp.Or(audit.Topic(d.Plain), d.Plain.Params.RepositoryVersion)
		op.typ = cmp.Or(refs.Type(topic), d.Type)
		op.on = onNewOrType(words.Kind)
	}
	t.byHash[hash] = append(t.byHash[hash], op)
	return op
}

func onNewOrType(kind audit.PlaceKind) On {
	switch kind {
	case audit.NewObjects:
		return OnNew
	case audit.OwnNewObjects:
		return OnOwnNew
	case audit.SomeNewObjects:
		return OnSomeNew
	default:
		return OnType
	}
}
