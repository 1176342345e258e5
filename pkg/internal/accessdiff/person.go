package accessdiff

import (
	"cmp"
	"iter"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// mostExamples is how many objects of one class are listed as what a body names. Listing all would square a large site.
const mostExamples = 10

// person is one caller's findings, with what turns their classes into objects.
type person struct {
	name rbac.Caller
	// user is the record on the later side, if there is one.
	user     *rbac.User
	held     []heldObject
	findings []finding
	tallies  [MaybeLost + 1]tally
}

// members yields the person's objects of one class, in the order of their references.
func (p *person) members(class *objectClass) iter.Seq[*object] {
	return func(yield func(*object) bool) {
		if class != class.shape.bare {
			for _, h := range p.held {
				if h.class == class && !yield(h.object) {
					return
				}
			}
			return
		}
		for _, o := range class.shape.members {
			if p.classOf(o) == class && !yield(o) {
				return
			}
		}
	}
}

func (p *person) classOf(o *object) *objectClass {
	if i, held := slices.BinarySearchFunc(p.held, o, func(h heldObject, o *object) int { return int(h.object.index - o.index) }); held {
		return p.held[i].class
	}
	return o.shape.bare
}

func (p *person) first(class *objectClass) *object {
	for o := range p.members(class) {
		return o
	}
	return nil
}

func (p *person) hasBare(s *shape) bool {
	return len(s.members) > len(p.held) || p.first(s.bare) != nil
}

// examples returns the objects that are listed for a candidate in a body: a new one, or the first few of its class.
func (p *person) examples(f *finding, c *candidate) (records []*rbac.Object) {
	if c.class == nil {
		record := &rbac.Object{Type: c.typ, Domain: c.domain, Name: rbac.NewName}
		if c.callersName {
			record.Name = rbac.OwnName
		}
		return []*rbac.Object{record}
	}
	for o := range p.members(c.class) {
		if records = append(records, o.record()); len(records) == mostExamples || f.future() {
			break
		}
	}
	return records
}

func (o *object) record() *rbac.Object { return cmp.Or(o.records[after], o.records[before]) }

func (p *person) gains() bool { return p.tallies[Gained].count+p.tallies[MaybeGained].count > 0 }

func (p *person) gainsOnly() *person {
	p.findings = slices.DeleteFunc(slices.Clone(p.findings), func(f finding) bool { return f.shift == Lost || f.shift == MaybeLost })
	return p
}

func (f *finding) class() *objectClass {
	if f.untold != nil {
		return nil
	}
	return f.topic.class
}

func (f *finding) which() Which {
	if f.untold != nil {
		return Any
	}
	return f.topic.which
}

// bodies returns each choice of examples for what a finding's body names.
func (p *person) bodies(f *finding) [][partCount]*rbac.Object {
	all := [][partCount]*rbac.Object{{}}
	for i, part := range f.body {
		if part.object == nil {
			continue
		}
		var longer [][partCount]*rbac.Object
		for _, named := range all {
			for _, named[i] = range p.examples(f, part.object) {
				longer = append(longer, named)
			}
		}
		all = longer
	}
	return all
}

// topics returns the objects that a finding is about, or one nil for a new object or a whole type.
func (p *person) topics(f *finding) []*object {
	if f.class() == nil {
		return []*object{nil}
	}
	return slices.Collect(p.members(f.class()))
}

// record returns what a listed question names as the finding's topic.
func (f *finding) record(topic *object) *rbac.Object {
	switch {
	case topic != nil:
		return topic.record()
	case f.topic.origin == existing || f.topic.origin == none:
		return nil
	default:
		return &rbac.Object{Type: f.topic.typ, Domain: f.topic.domain, Name: rbac.NewName}
	}
}

func (f *finding) listed(topic *object, named [partCount]*rbac.Object) rbac.Question {
	if f.untold != nil {
		return *f.untold
	}
	q := f.question(f.record(topic), named)
	q.Action, q.Future = f.form.listedAction(), f.future()
	if topic == nil && q.Object != "" {
		q.Object, q.Domain = "", cmp.Or(f.topic.via, f.topic.domain)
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

func (f *finding) detail(topic *object, named [partCount]*rbac.Object) Detail {
	d := Detail{Question: f.listed(topic, named), Which: f.which(), Reason: f.reason}
	if d.Plain = d.Question; f.untold == nil {
		plain := request{form: f.form, topic: f.topic}
		d.Plain, d.Body = plain.question(f.record(topic), named), f.question(nil, named).Params
		d.Plain.Action = d.Action
	}
	return d
}

func (p *person) questions(shift Shift) (all []*rbac.Question) {
	for i := range p.findings {
		if f := &p.findings[i]; f.shift == shift {
			bodies := p.bodies(f)
			for _, topic := range p.topics(f) {
				for _, named := range bodies {
					all = append(all, new(f.listed(topic, named)))
				}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *rbac.Question) int {
		if a.Type != b.Type {
			return cmp.Compare(a.Type, b.Type)
		}
		return cmp.Or(cmp.Compare(a.Object, b.Object), cmp.Compare(a.Action, b.Action), cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Shows, b.Shows),
			cmp.Compare(a.Params.Repository, b.Params.Repository), cmp.Compare(a.Params.DestRepository, b.Params.DestRepository))
	})
	return all
}
