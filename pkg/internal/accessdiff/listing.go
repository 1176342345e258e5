package accessdiff

import (
	"cmp"
	"iter"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// This file turns one caller's findings back into questions.

// mostExamples is how many objects of one class are listed as what a body names. Listing all would square a large site.
const mostExamples = 10

// callerShifts is one caller's findings, with what turns their classes into objects.
type callerShifts struct {
	name rbac.Caller
	// user is the record on the later side, if there is one.
	user    *rbac.User
	held    heldObjects
	parts   []shiftsInDomains
	tallies [MaybeLost + 1]tally
}

// shiftsInDomains is some findings, and the domains in each of which they hold.
type shiftsInDomains struct {
	list    *findingList
	domains []*domain
}

func (p *callerShifts) add(list *findingList, domains []*domain) {
	if len(list.all) > 0 {
		p.parts = append(p.parts, shiftsInDomains{list, domains})
	}
}

// untoldFor is the result for a caller of whom all that can be said is that any answer may move.
func (c *comparison) untoldFor(name rbac.Caller, findings []finding) *callerShifts {
	for i := range findings {
		findings[i].untold = &rbac.Question{Action: "*", Type: "*"}
	}
	p := &callerShifts{name: name}
	p.add(newFindingList(findings), c.objects.defaultDomain)
	return p
}

func (p *callerShifts) gains() bool { return p.tallies[Gained].count+p.tallies[MaybeGained].count > 0 }

func (p *callerShifts) gainsOnly() *callerShifts {
	gains := &callerShifts{name: p.name, user: p.user, held: p.held}
	for _, part := range p.parts {
		gains.add(part.list.without(func(f finding) bool { return !anyGain.has(f.shift) }), part.domains)
	}
	return gains
}

// byDomain yields each domain in which something shifts, in order, with its findings.
func (p *callerShifts) byDomain() iter.Seq2[*domain, *findingList] {
	return func(yield func(*domain, *findingList) bool) {
		var all []shiftsInDomains
		for _, part := range p.parts {
			for i := range part.domains {
				all = append(all, shiftsInDomains{part.list, part.domains[i : i+1]})
			}
		}
		slices.SortFunc(all, func(a, b shiftsInDomains) int { return compareDomains(a.domains[0], b.domains[0]) })
		for _, each := range all {
			if !yield(each.domains[0], each.list) {
				return
			}
		}
	}
}

// exampleObjects returns the members of a class that are listed as what a body names: a few, or one beside a new object.
func (p *callerShifts) exampleObjects(class *objectClass, d *domain, future bool) (examples []*object) {
	for o := range p.held.members(class, d) {
		examples = append(examples, o)
		if len(examples) == mostExamples || future {
			break
		}
	}
	return examples
}

// listedRecord is what a listed question calls a new object.
func (r *representative) listedRecord(domain string) *rbac.Object {
	record := r.newRecord(domain)
	if r.callersName {
		record.Name = rbac.OwnName
	}
	return record
}

// bodies returns each choice of examples for what a finding's body names. The topic is left open.
func (p *callerShifts) bodies(f *finding, d *domain) []records {
	all := []records{{domain: d.name}}
	for i, part := range f.body {
		var examples []*rbac.Object
		switch {
		case part.object == nil:
			continue
		case part.object.class == nil:
			examples = append(examples, part.object.listedRecord(d.name))
		default:
			for _, o := range p.exampleObjects(part.object.class, d, f.future()) {
				examples = append(examples, o.record())
			}
		}
		var longer []records
		for _, each := range all {
			for _, example := range examples {
				each.named[i] = example
				longer = append(longer, each)
			}
		}
		all = longer
	}
	return all
}

// instances yields the objects of each question that a finding stands for in a domain. The topic is nil for a new object or a whole type.
func (p *callerShifts) instances(f *finding, d *domain) iter.Seq[records] {
	return func(yield func(records) bool) {
		bodies := p.bodies(f, d)
		topics := []*object{nil}
		if f.class() != nil {
			topics = slices.Collect(p.held.members(f.class(), d))
		}
		for _, topic := range topics {
			for _, each := range bodies {
				if topic != nil {
					each.topic = topic.record()
				}
				if !yield(each) {
					return
				}
			}
		}
	}
}

// withNewTopic names the topic of a finding about a new object.
func (f *finding) withNewTopic(on records) records {
	if f.topic.origin != existing && f.topic.origin != none {
		on.topic = f.topic.newRecord(on.domain)
	}
	return on
}

// listed returns the question as a diff lists it, with no user.
func (f *finding) listed(on records) rbac.Question {
	if f.untold != nil {
		return *f.untold
	}
	q := f.question(f.withNewTopic(on))
	q.Action, q.Future = f.form.listedAction(), f.future()
	if on.topic == nil && q.Object != "" {
		q.Object, q.Domain = "", on.domain
	}
	return q
}

// Detail is a listed question, taken apart for a reader.
type Detail struct {
	rbac.Question
	// Plain is the same request with nothing else in its body. It names a new object as [rbac.NewName].
	Plain rbac.Question
	// Body is what the request names besides.
	Body  rbac.Params
	Which Which
	// Reason says why the shift is only a "maybe", or else what allows a gain.
	Reason string
}

func (f *finding) detail(on records) Detail {
	d := Detail{Question: f.listed(on), Which: f.which(), Reason: f.reason}
	if f.untold != nil {
		d.Plain = d.Question
		return d
	}
	plain := request{form: f.form, topic: f.topic}
	d.Plain = plain.question(f.withNewTopic(on))
	d.Plain.Action = d.Action
	on.topic = nil
	d.Body = f.question(on).Params
	return d
}

// questions returns those with one shift, sorted.
func (p *callerShifts) questions(shift Shift) (all []*rbac.Question) {
	for d, list := range p.byDomain() {
		for f := range list.with(shift) {
			for on := range p.instances(f, d) {
				all = append(all, new(f.listed(on)))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *rbac.Question) int {
		if a.Type != b.Type {
			return cmp.Compare(a.Type, b.Type)
		}
		return cmp.Or(
			cmp.Compare(a.Object, b.Object),
			cmp.Compare(a.Action, b.Action),
			cmp.Compare(a.Domain, b.Domain),
			cmp.Compare(a.Shows, b.Shows),
			cmp.Compare(a.Params.Repository, b.Params.Repository),
			cmp.Compare(a.Params.DestRepository, b.Params.DestRepository),
		)
	})
	return all
}

func (l *findingList) with(shift Shift) iter.Seq[*finding] {
	return func(yield func(*finding) bool) {
		for i := range l.all {
			if l.all[i].shift == shift && !yield(&l.all[i]) {
				return
			}
		}
	}
}

// Block is the questions that shift alike on each of some objects.
type Block struct {
	// Objects are references, sorted. There are none for the questions about new objects and whole types.
	Objects []string
	// Questions are about the first object.
	Questions []Detail
}

// blocksIn returns one block for each class of object that has the shift in a domain.
func (p *callerShifts) blocksIn(d *domain, list *findingList, shift Shift) (blocks []Block) {
	indexOf := map[*objectClass]int{}
	var topics []*rbac.Object
	for f := range list.with(shift) {
		index, known := indexOf[f.class()]
		if !known {
			index = len(blocks)
			indexOf[f.class()] = index
			block, first := p.emptyBlock(f.class(), d)
			blocks, topics = append(blocks, block), append(topics, first)
		}
		for _, on := range p.bodies(f, d) {
			on.topic = topics[index]
			blocks[index].Questions = append(blocks[index].Questions, f.detail(on))
		}
	}
	return blocks
}

// emptyBlock has the members of a class, which may be nil, and no questions yet.
func (p *callerShifts) emptyBlock(class *objectClass, d *domain) (block Block, first *rbac.Object) {
	if class == nil {
		return block, nil
	}
	for o := range p.held.members(class, d) {
		block.Objects = append(block.Objects, cmp.Or(o.standsFor, o).ref)
		first = cmp.Or(first, o.record())
	}
	return block, first
}
