package accessdiff

import (
	"cmp"
	"hash/maphash"
	"math/bits"

	"pulp-rbac/pkg/rbac"
)

// tally identifies a set of questions by its size and the sum of their hashes, without listing them. A question's hash
// is the product of those of its parts, so the sum over all members of some classes is the product of their sums.
type tally struct {
	count int
	sum   uint64
}

func (t tally) plus(other tally) tally { return tally{t.count + other.count, t.sum + other.sum} }

func (t tally) times(other tally) tally { return tally{t.count * other.count, t.sum * other.sum} }

// termKey is the classes of existing objects that a finding names.
type termKey struct {
	topic  *objectClass
	body   [partCount]*objectClass
	future bool
}

// term tallies, for each shift, the findings that name the same classes. It leaves those objects and the domain out.
type term struct {
	termKey
	tallies [MaybeLost + 1]tally
}

func (l *findingList) tallyTerms(seed maphash.Seed) []term {
	if l.terms != nil {
		return l.terms
	}
	indexOf := map[termKey]int{}
	for i := range l.all {
		f := &l.all[i]
		key, hash := f.termAndHash(seed)
		index, known := indexOf[key]
		if !known {
			index = len(l.terms)
			indexOf[key] = index
			l.terms = append(l.terms, term{termKey: key})
		}
		tallies := &l.terms[index].tallies
		tallies[f.shift] = tallies[f.shift].plus(tally{1, hash})
	}
	return l.terms
}

// termAndHash hashes the listed question with one blank record in place of each existing object.
func (f *finding) termAndHash(seed maphash.Seed) (termKey, uint64) {
	type identity struct {
		form     *form
		which    Which
		question rbac.Question
	}
	key := termKey{topic: f.class()}
	var on records
	for i, part := range f.body {
		switch {
		case part.object == nil:
		case part.object.class == nil:
			on.named[i] = part.object.listedRecord("")
		default:
			on.named[i] = &rbac.Object{Type: part.object.typ}
			key.body[i], key.future = part.object.class, f.future()
		}
	}
	return key, maphash.Comparable(seed, identity{f.form, f.which(), f.listed(on)}) | 1
}

// count fills in the caller's tallies.
func (p *callerShifts) count(seed maphash.Seed) {
	for _, part := range p.parts {
		for _, t := range part.list.tallyTerms(seed) {
			var objects tally
			for _, d := range part.domains {
				objects = objects.plus(p.tallyIn(d, &t.termKey))
			}
			for shift, own := range t.tallies {
				p.tallies[shift] = p.tallies[shift].plus(own.times(objects))
			}
		}
	}
}

// tallyIn tallies the ways to fill a term's classes with a domain's objects.
func (p *callerShifts) tallyIn(d *domain, key *termKey) tally {
	t := tally{1, d.hash}
	if key.topic != nil {
		t = t.times(p.tallyOfMembers(key.topic, d))
	}
	for i, class := range key.body {
		if class == nil {
			continue
		}
		// An object hashes otherwise in each part, or two that change places would give the same product.
		var examples tally
		for _, o := range p.exampleObjects(class, d, key.future) {
			examples = examples.plus(tally{1, bits.RotateLeft64(o.hash, 7*(i+1)) | 1})
		}
		t = t.times(examples)
	}
	return t
}

func (p *callerShifts) tallyOfMembers(class *objectClass, d *domain) (t tally) {
	d = cmp.Or(class.shape.outside, d)
	for _, h := range p.held.in(d) {
		if h.class == class || class.isBare() && h.class.shape == class.shape {
			t = t.plus(tally{1, h.object.hash})
		}
	}
	if class.isBare() {
		all := d.members[class.shape]
		return tally{len(all.objects) - t.count, all.sum - t.sum}
	}
	return t
}
