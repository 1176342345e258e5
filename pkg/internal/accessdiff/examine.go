package accessdiff

import (
	"encoding/binary"
	"slices"
	"strconv"
)

// examination finds all that shifts for one caller. It runs a search only where no earlier one had the same classes.
type examination struct {
	*comparison
	who   *caller
	class *callerClass
	held  heldObjects
	forms *formList
	// inDefault is what shifts in the default domain, which is searched first.
	inDefault *findingList
}

// examine returns what shifts for one caller, on some forms.
func (c *comparison) examine(who caller, forms *formList) *callerShifts {
	e := examination{comparison: c, who: &who, forms: forms}
	e.class, e.held = c.classify(&who)
	shifts := &callerShifts{name: who.name, user: who.users[after], held: e.held}

	// A request in any domain can name the objects that are in none.
	var room [64]byte
	common := strconv.AppendBool(room[:0], forms.unusual)
	common = e.held.in(c.objects.outside).appendKey(common)

	// The default domain's search also covers unknown endpoints, on which a role in any domain may count.
	defaultDomain := c.objects.defaultDomain[0]
	key := e.held.in(defaultDomain).appendKey(append(common, 'd'))
	if len(c.objects.others) > 0 {
		key = e.held.appendKey(key)
	}
	e.inDefault = e.search(defaultDomain, key)
	shifts.add(e.inDefault, c.objects.defaultDomain)

	for _, domains := range e.alikeDomains() {
		key = e.appendDomainKey(append(common, 'o'), domains[0])
		shifts.add(e.search(domains[0], key), domains)
	}
	if d := c.objects.newDomain; d != nil {
		inNew := e.search(d, append(common, 'n'))
		shifts.add(inNew.beyond(shifts.parts), []*domain{d})
	}
	return shifts
}

func (e *examination) search(d *domain, key []byte) *findingList {
	found := e.class.searches[string(key)]
	if found == nil {
		found = newSearch(*e, d).run()
		e.class.searches[string(key)] = found
	}
	return found
}

// appendDomainKey describes a domain as the caller sees it: the shapes in it, and their roles in it and on its objects.
func (e *examination) appendDomainKey(key []byte, d *domain) []byte {
	key = binary.AppendUvarint(key, uint64(d.kind))
	key = binary.AppendVarint(key, int64(e.held.classOf(d.self).id))
	return e.held.in(d).appendKey(key)
}

// alikeDomains groups the domains other than the default by their key.
// Most callers hold nothing in most domains, and the kind alone groups those.
func (e *examination) alikeDomains() (groups [][]*domain) {
	if len(e.objects.others) == 0 {
		return nil
	}
	own := e.ownDomains()
	indexOf := map[string]int{}
	ownKinds := map[int]bool{}
	for _, d := range own {
		key := string(e.appendDomainKey(nil, d))
		index, known := indexOf[key]
		if !known {
			index = len(groups)
			indexOf[key] = index
			groups = append(groups, nil)
		}
		groups[index] = append(groups[index], d)
		ownKinds[d.kind] = true
	}
	for kind, domains := range e.objects.kinds {
		if ownKinds[kind] {
			domains = slices.DeleteFunc(slices.Clone(domains), func(d *domain) bool {
				_, isOwn := slices.BinarySearchFunc(own, d, compareDomains)
				return isOwn
			})
		}
		if len(domains) > 0 {
			groups = append(groups, domains)
		}
	}
	return groups
}

// ownDomains returns, sorted, the domains other than the default in which or on which the caller holds something.
func (e *examination) ownDomains() (own []*domain) {
	for _, h := range e.held {
		d := h.object.domain
		if record := h.object.record(); d == e.objects.outside && record != nil {
			d = e.objects.byName[record.Name]
			if d == nil || d.self != h.object {
				continue
			}
		}
		if d.self != nil && !d.isDefault() {
			own = append(own, d)
		}
	}
	slices.SortFunc(own, compareDomains)
	return slices.Compact(own)
}

func compareDomains(a, b *domain) int { return a.index - b.index }
